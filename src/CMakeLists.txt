find_package(Boost 1.74 REQUIRED CONFIG)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(hashdex_lmdb REQUIRED IMPORTED_TARGET lmdb)
pkg_check_modules(hashdex_xxhash REQUIRED libxxhash>=0.8.0)
pkg_check_modules(hashdex_zstd REQUIRED IMPORTED_TARGET libzstd>=1.4.5)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

# Compiled once for both kinds of library. As no function can be interposed, calls within the
# library are direct and may be inlined, just as in a program.
add_library(hashdex_objects OBJECT ${sources})
set_target_properties(hashdex_objects PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_compile_options(hashdex_objects PRIVATE -fno-semantic-interposition)
target_include_directories(hashdex_objects PRIVATE ${PROJECT_SOURCE_DIR}/include .)
target_include_directories(hashdex_objects SYSTEM PRIVATE ${hashdex_xxhash_INCLUDE_DIRS})
target_link_libraries(hashdex_objects PRIVATE
  Boost::headers PkgConfig::hashdex_lmdb PkgConfig::hashdex_zstd Threads::Threads)

# If GCC saw the whole library at once, the functions marked gnu::flatten would inline all of it,
# which takes many minutes.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set_target_properties(hashdex_objects PROPERTIES UNITY_BUILD OFF INTERPROCEDURAL_OPTIMIZATION OFF)
  target_compile_options(hashdex_objects PRIVATE -fno-lto)
endif()

# These would take half of the time of each file.
target_precompile_headers(hashdex_objects PRIVATE
  <algorithm> <atomic> <chrono> <deque> <filesystem> <functional> <map> <memory> <mutex> <optional>
  <span> <string> <thread> <vector>)

if(HASHDEX_SANITIZE MATCHES thread)
  target_compile_definitions(hashdex_objects PRIVATE HASHDEX_SANITIZES_THREADS)
endif()

# The library chooses between these at run time.
set_source_files_properties(hashing/xxh3_avx2.cpp hashing/xxh3_avx512.cpp PROPERTIES
  SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(hashing/xxh3_avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
  # GCC 12 warns about its own AVX-512 intrinsics.
  set_source_files_properties(hashing/xxh3_avx512.cpp PROPERTIES COMPILE_OPTIONS
    "-mavx512f;$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>")
endif()

# Makes the library NAME from those objects: STATIC, SHARED, or as BUILD_SHARED_LIBS says.
function(hashdex_add_library name)
  add_library(${name} ${ARGN})
  target_compile_features(${name} PUBLIC cxx_std_20)
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_link_libraries(${name} PRIVATE $<BUILD_INTERFACE:hashdex_objects>)

  # It rises whenever a public struct grows, so that a program which was compiled with the shorter
  # one does not load this library.
  set(abi_version 2)
  set(exports ${PROJECT_SOURCE_DIR}/cmake/exports.map)
  target_link_options(${name} PRIVATE
    LINKER:--version-script=${exports} LINKER:-Bsymbolic-functions)
  set_target_properties(${name} PROPERTIES
    VERSION ${abi_version}.${PROJECT_VERSION} SOVERSION ${abi_version} LINK_DEPENDS ${exports})
endfunction()

hashdex_add_library(hashdex)
add_library(hashdex::hashdex ALIAS hashdex)
