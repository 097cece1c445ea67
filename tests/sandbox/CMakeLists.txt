if(NOT HASHDEX_BUILD_TOOL OR CMAKE_CROSSCOMPILING)
  return()
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)

hashdex_add_tests(sandbox .)
target_sources(sandbox_tests PRIVATE ../cli/tool_test.cpp)
target_link_libraries(sandbox_tests PRIVATE PkgConfig::seccomp)
add_dependencies(sandbox_tests hashdex_tool)
target_compile_definitions(sandbox_tests PRIVATE
  TOOL_DIRECTORY="$<TARGET_FILE_DIR:hashdex_tool>" TOUR_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/tour.sh")
# For large_pages_test.cpp.
target_link_options(sandbox_tests PRIVATE LINKER:--wrap=mincore,--wrap=getpagesize)
