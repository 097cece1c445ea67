if(HASHDEX_BUILD_TOOL)
  hashdex_add_tests(cli .)
  add_dependencies(cli_tests hashdex_tool)
  target_compile_definitions(cli_tests PRIVATE TOOL_DIRECTORY="$<TARGET_FILE_DIR:hashdex_tool>"
    GOLDEN_DIRECTORY="${PROJECT_SOURCE_DIR}/tests/golden")
  if(HASHDEX_SANITIZE)
    target_compile_definitions(cli_tests PRIVATE HASHDEX_SANITIZE)
  endif()

  hashdex_add_tests(formats formats)
  target_link_libraries(formats_tests PRIVATE hashdex_formats)
  hashdex_add_tests(sorting sorting)
  target_link_libraries(sorting_tests PRIVATE hashdex_sorting)
endif()
