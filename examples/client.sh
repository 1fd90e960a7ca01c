#!/bin/sh
# The HTTP API with curl. Start `entropick serve` first. Prints one JSON answer a line.
set -eu
here=$(dirname "$0")
url=${ENTROPICK_URL:-http://127.0.0.1:8000}

post() {
    route=$1
    shift
    curl --silent --show-error --fail-with-body --write-out '\n' \
        ${ENTROPICK_KEY:+--header "Authorization: Bearer $ENTROPICK_KEY"} "$url$route" "$@"
}

# A matrix in the request.
post /v1/solve --header 'Content-Type: application/json' --data '{
  "problem": {
    "covariance": [[4, 1, 0], [1, 3, 1], [0, 1, 2]],
    "labels": ["north", "harbour", "ridge"],
    "s": 2,
    "constraints": [{"name": "budget", "coefficients": [5, 2, 3], "rhs": 6}]
  }
}'

# Synthetic readings and their sites, uploaded once and then named by id.
id=$(post /v1/datasets --form "file=@$here/readings.csv" --form "sites=@$here/sites.csv" |
    python3 -c 'import json, sys; print(json.load(sys.stdin)["id"])')
post /v1/solve --header 'Content-Type: application/json' \
    --data '{"problem": {"dataset": "'"$id"'", "s": 10, "budget": 140}}'
