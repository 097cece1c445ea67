if(NOT HASHDEX_BUILD_PYTHON)
  return()
endif()

find_package(Python REQUIRED COMPONENTS Interpreter)

# Runs Python with the given arguments, against the package in the build folder.
function(hashdex_add_python_test name)
  add_test(NAME ${name} COMMAND Python::Interpreter ${ARGN}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT
    "PYTHONPATH=${PROJECT_BINARY_DIR}/python;PYTHONDONTWRITEBYTECODE=1")
endfunction()

hashdex_add_python_test(python -m pytest --quiet . --ignore=distributed_build)
hashdex_add_python_test(dask -m pytest --quiet distributed_build)

# The benchmarks run and get the right answers. No time is judged.
if(HASHDEX_BUILD_BENCH)
  set(scripts ${PROJECT_SOURCE_DIR}/tools/bench/python)
  hashdex_add_python_test(bench_lookups ${scripts}/lookups.py --keys 2000 --rounds 1)
  hashdex_add_python_test(bench_writers ${scripts}/writers.py --keys 50 --rounds 1)
  hashdex_add_python_test(bench_workers ${scripts}/workers.py --rows 5000 --shards 2 --rounds 1)
endif()
