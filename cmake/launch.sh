#!/bin/sh
# launch.sh WRAPPER COMPILER ARGUMENT...: one of Heddle's wrappers as a compiler launcher of CMake.
wrapper=$1
export HEDDLE_CC="$2" HEDDLE_CXX="$2"
shift 2
exec "$wrapper" "$@"
