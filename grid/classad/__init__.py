"""The ClassAd language, in which JDL is written."""
