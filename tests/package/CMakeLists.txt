add_executable(exchange exchange.cpp)
target_link_libraries(exchange PRIVATE hashdex::hashdex)

# The tests build this one outside the checkout. Here it meets the warnings and the lint.
add_library(c_consumer OBJECT c_consumer/main.c)
target_link_libraries(c_consumer PRIVATE hashdex::hashdex)

if(CMAKE_CROSSCOMPILING)
  return()
endif()

# Runs the script NAME_test.sh with the given arguments; see common.sh.
function(hashdex_add_script_test name)
  add_test(NAME ${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.sh ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT
    "CC=${CMAKE_C_COMPILER};CXX=${CMAKE_CXX_COMPILER};VERSION=${PROJECT_VERSION}")
endfunction()

hashdex_add_script_test(examples $<TARGET_FILE:dictionary> $<TARGET_FILE:storage_index>)
hashdex_add_script_test(exchange $<TARGET_FILE:exchange>)

# The other tests build programs of their own, which could not link a sanitized library.
if(HASHDEX_SANITIZE)
  return()
endif()

hashdex_add_script_test(embedding)
hashdex_add_script_test(warnings)
hashdex_add_script_test(exports $<TARGET_FILE:hashdex_shared>)

if(HASHDEX_INSTALL AND HASHDEX_BUILD_TOOL)
  hashdex_add_script_test(debian ${PROJECT_BINARY_DIR})
endif()
