find_package(fmt REQUIRED)
find_package(Iconv REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(libarchive REQUIRED IMPORTED_TARGET libarchive)
pkg_check_modules(rapidjson REQUIRED IMPORTED_TARGET RapidJSON)
pkg_check_modules(uchardet REQUIRED IMPORTED_TARGET uchardet)
pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(hashdex_formats STATIC ${sources})
target_include_directories(hashdex_formats PUBLIC ${PROJECT_SOURCE_DIR}/tools)
target_link_libraries(hashdex_formats PRIVATE
  fmt::fmt Iconv::Iconv PkgConfig::libarchive PkgConfig::rapidjson PkgConfig::uchardet
  PkgConfig::utf8proc PkgConfig::zstd ZLIB::ZLIB)
# One unit builds several times faster, and lets the splitter be inlined into the loop over rows.
set_target_properties(hashdex_formats PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
