include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/smallarea)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/smallareaConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(TARGETS smallarea EXPORT smallareaTargets)
install(DIRECTORY include/smallarea TYPE INCLUDE)
install(EXPORT smallareaTargets NAMESPACE smallarea:: DESTINATION ${package_dir})
install(FILES cmake/smallareaConfig.cmake cmake/dependencies.cmake
  ${PROJECT_BINARY_DIR}/smallareaConfigVersion.cmake DESTINATION ${package_dir})
install(FILES LICENSE TYPE DOC)
