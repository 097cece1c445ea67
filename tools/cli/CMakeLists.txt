find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(rapidjson REQUIRED IMPORTED_TARGET RapidJSON)

add_subdirectory(formats)
add_subdirectory(sorting)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(FILTER sources EXCLUDE REGEX "^(main[.]cpp$|formats/|sorting/)")
add_library(hashdex_commands OBJECT ${sources})
target_include_directories(hashdex_commands PUBLIC ..)
# For the headers in base/ that stand alone.
target_include_directories(hashdex_commands PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(hashdex_commands PUBLIC
  hashdex hashdex_formats hashdex_sorting CLI11::CLI11 fmt::fmt PkgConfig::rapidjson)
target_compile_definitions(hashdex_commands PUBLIC HASHDEX_VERSION="${PROJECT_VERSION}")

# The standard headers dominate the build time of these short files, so they are compiled as one
# unit: give file-local names distinct spellings. CLI11 runs for microseconds and needs no tuning.
set_target_properties(hashdex_commands PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(parse.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -Og)

add_executable(hashdex_tool main.cpp)
set_target_properties(hashdex_tool PROPERTIES OUTPUT_NAME hashdex)
target_link_libraries(hashdex_tool PRIVATE hashdex_commands)
