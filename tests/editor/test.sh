#!/bin/sh
# Lints and type-checks the editor's page, and drives it in Chromium and Firefox. It needs Node 20.19 or later.
set -eu
cd "$(dirname "$0")/../.."

npm ci --silent --no-audit --no-fund
npm run --silent check
[ -n "${FERNERY:-}" ] || cargo build --locked --quiet
npm test --silent
TEST_BROWSER=firefox npm run --silent test:main
