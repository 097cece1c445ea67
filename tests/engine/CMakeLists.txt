foreach(suite IN ITEMS concurrency crash faults model)
  hashdex_add_tests(${suite} ${suite})
endforeach()
target_compile_definitions(crash_tests PRIVATE GOLDEN_DIRECTORY="${PROJECT_SOURCE_DIR}/tests/golden")
