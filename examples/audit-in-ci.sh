#!/bin/sh
# A CI step, to copy and change. It fails on any finding that the suite file does not list as known.
# It needs fdpexact, R and Node, and runs from the folder above this one.
set -eu

# The table goes to the log. Hand audit.xml to the CI service as a JUnit report.
fdpexact suite examples/fdpexact.toml --output audit.xml
