# What `cmake --install` installs. The result may be moved to another prefix.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

get_target_property(library_type hashdex TYPE)

# What a C program must link to use C++ code.
set(cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_ITEM cxx_runtime ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_DUPLICATES cxx_runtime)

if(library_type STREQUAL STATIC_LIBRARY)
  foreach(library PkgConfig::hashdex_lmdb PkgConfig::hashdex_zstd Threads::Threads ${cxx_runtime})
    target_link_libraries(hashdex INTERFACE $<INSTALL_INTERFACE:$<LINK_ONLY:${library}>>)
  endforeach()
endif()

install(TARGETS hashdex EXPORT hashdex INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/hashdex TYPE INCLUDE)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/hashdex)
configure_file(cmake/hashdex-config.cmake.in hashdex-config.cmake @ONLY)
write_basic_package_version_file(hashdex-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT hashdex NAMESPACE hashdex:: FILE hashdex-targets.cmake DESTINATION ${package_folder})
install(FILES
  ${PROJECT_BINARY_DIR}/hashdex-config.cmake ${PROJECT_BINARY_DIR}/hashdex-config-version.cmake
  DESTINATION ${package_folder})

file(RELATIVE_PATH pkgconfig_to_include
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM cxx_runtime PREPEND -l)
list(JOIN cxx_runtime " " runtime_flags)
if(library_type STREQUAL STATIC_LIBRARY)
  set(pkgconfig_links
    "Requires: lmdb libzstd\nLibs: -L\${libdir} -lhashdex ${runtime_flags} -pthread")
else()
  set(pkgconfig_links "Libs: -L\${libdir} -lhashdex")
endif()
configure_file(cmake/hashdex.pc.in hashdex.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/hashdex.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(HASHDEX_BUILD_TOOL)
  install(TARGETS hashdex_tool)
  if(library_type STREQUAL SHARED_LIBRARY)
    file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_property(TARGET hashdex_tool APPEND PROPERTY INSTALL_RPATH $ORIGIN/${bin_to_lib})
  endif()
endif()

if(TARGET hashdex_manual)
  install(FILES ${PROJECT_BINARY_DIR}/tools/manual/hashdex.1.gz
    DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${PROJECT_BINARY_DIR}/tools/manual/hashdex.bash RENAME hashdex
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
