"""Run printsep beside its peers and print the tables of docs/benchmarks.md. Takes about forty minutes."""

import argparse
import os
import platform
from pathlib import Path

import art_jobs
import filters
import page_jobs
import plate_jobs
import profile_jobs
import quality
import sheet_jobs
import viewer
from common import load_photos

PARTS = {
    "plates": plate_jobs.run,
    "pages": page_jobs.run,
    "preflight": page_jobs.run_preflight,
    "sheets": sheet_jobs.run,
    "profiles": profile_jobs.run,
    "art": art_jobs.run,
    "viewer": viewer.run,
    "filters": filters.run,
    "quality": quality.run,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=Path, metavar="FOLDER", help="PNG photographs (default: the bundled sample)")
    parser.add_argument("--only", choices=PARTS)
    args = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    if not args.photos:
        print("The sample photograph is among those that the models were trained on, which flatters reading back.")
    for name, run in PARTS.items():
        if args.only in (None, name):
            run(load_photos(args.photos))
