"""Write the great-circle distances between world cities, a real table that no flat map can match exactly.

python world_cities.py FOLDER
gamds fit FOLDER/cities.csv --metadata FOLDER/continents.csv --color continent -o map
"""

import csv
import sys
from pathlib import Path

import numpy as np

EARTH_RADIUS_KM = 6371
# Latitude and longitude in degrees.
CITIES = {
    "Africa": {
        "Cairo": (30.04, 31.24),
        "Cape Town": (-33.92, 18.42),
        "Dakar": (14.72, -17.47),
        "Lagos": (6.52, 3.38),
        "Nairobi": (-1.29, 36.82),
    },
    "Asia": {
        "Beijing": (39.90, 116.41),
        "Delhi": (28.61, 77.21),
        "Jakarta": (-6.21, 106.85),
        "Manila": (14.60, 120.98),
        "Tehran": (35.69, 51.39),
        "Tokyo": (35.68, 139.69),
    },
    "Europe": {
        "Lisbon": (38.72, -9.14),
        "London": (51.51, -0.13),
        "Reykjavík": (64.15, -21.94),
        "Rome": (41.90, 12.50),
        "Vilnius": (54.69, 25.28),
    },
    "North America": {
        "Anchorage": (61.22, -149.90),
        "Los Angeles": (34.05, -118.24),
        "Mexico City": (19.43, -99.13),
        "New York": (40.71, -74.01),
    },
    "Oceania": {"Honolulu": (21.31, -157.86), "Perth": (-31.95, 115.86), "Sydney": (-33.87, 151.21)},
    "South America": {
        "Bogotá": (4.71, -74.07),
        "Buenos Aires": (-34.60, -58.38),
        "Lima": (-12.05, -77.04),
        "Rio de Janeiro": (-22.91, -43.17),
    },
}


def great_circles(degrees):
    latitude, longitude = np.radians(degrees).T
    points = np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.linalg.norm(points[:, None] - points, axis=2) / 2)


def write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    places = {name: place for cities in CITIES.values() for name, place in cities.items()}
    kilometres = great_circles(list(places.values())).round().astype(int).tolist()
    write(folder / "cities.csv", [["", *places], *([name, *row] for name, row in zip(places, kilometres, strict=True))])
    continents = ([name, continent] for continent, cities in CITIES.items() for name in cities)
    write(folder / "continents.csv", [["city", "continent"], *continents])
