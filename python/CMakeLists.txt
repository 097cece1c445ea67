# Assembles the package in python/hashdex of the build folder. The tests import it from there, and
# setup.py takes its compiled files.

if(NOT TARGET hashdex_tool OR BUILD_SHARED_LIBS)
  message(FATAL_ERROR "The Python package carries the tool and the library: "
    "set HASHDEX_BUILD_TOOL=ON and BUILD_SHARED_LIBS=OFF")
endif()

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED CONFIG)

set(package ${CMAKE_CURRENT_BINARY_DIR}/hashdex)
file(MAKE_DIRECTORY ${package}/dask)
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/hashdex
  hashdex/*.py hashdex/*.pyi hashdex/py.typed)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/hashdex/${module} ${package}/${module} SYMBOLIC)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
Python_add_library(hashdex_native MODULE WITH_SOABI ${sources})
target_include_directories(hashdex_native PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(hashdex_native SYSTEM PRIVATE ${hashdex_xxhash_INCLUDE_DIRS})
target_link_libraries(hashdex_native PRIVATE hashdex pybind11::headers)
target_compile_definitions(hashdex_native PRIVATE HASHDEX_VERSION="${PROJECT_VERSION}")
# The module must not share the library's functions with another copy in the same process.
target_link_options(hashdex_native PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(hashdex_native PROPERTIES
  OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)

# The tool with some commands more, which reach into both its loader and the library.
file(GLOB sources CONFIGURE_DEPENDS steps/*.cpp)
add_executable(hashdex_steps ${sources} ${PROJECT_SOURCE_DIR}/tools/cli/main.cpp)
target_include_directories(hashdex_steps PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(hashdex_steps SYSTEM PRIVATE ${hashdex_xxhash_INCLUDE_DIRS})
target_link_libraries(hashdex_steps PRIVATE hashdex_commands)
set_target_properties(hashdex_steps PROPERTIES
  OUTPUT_NAME hashdex-steps RUNTIME_OUTPUT_DIRECTORY ${package}/bin)

set_target_properties(hashdex_native hashdex_steps PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_custom_target(hashdex_python ALL
  COMMAND ${CMAKE_COMMAND} -E copy_if_different $<TARGET_FILE:hashdex_tool> ${package}/bin/hashdex)
add_dependencies(hashdex_python hashdex_native hashdex_steps hashdex_tool)
