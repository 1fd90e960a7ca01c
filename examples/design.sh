#!/bin/sh
# From synthetic readings to a map. Writes sweep.png, design.png and design.csv in the current folder.
set -eu
here=$(dirname "$0")

# 1. How many stations? Watch the gain per added site fall.
entropick sweep "$here/readings.csv" --sites "$here/sites.csv" --sizes 3-16 --plot sweep.png

# 2. Which ten, within the budget, with two to four in each region and none within 25 km of another?
entropick solve "$here/readings.csv" --sites "$here/sites.csv" -s 10 \
    --budget 140 --quota 2:4 --min-spacing 25 --plot design.png --csv design.csv
