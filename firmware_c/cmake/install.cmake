# After `cmake --install`, find_package(wakeline) gives wakeline::wakeline and wakeline::ads1299.
include(CMakePackageConfigHelpers)

# A release only adds to the interface, so any later one will do.
write_basic_package_version_file(wakeline-config-version.cmake
  VERSION ${wakeline_version} COMPATIBILITY AnyNewerVersion)

install(TARGETS wakeline wakeline_ads1299 EXPORT wakeline ARCHIVE DESTINATION lib)
install(DIRECTORY include/wakeline DESTINATION include)
install(EXPORT wakeline NAMESPACE wakeline:: FILE wakeline-config.cmake
  DESTINATION lib/cmake/wakeline)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/wakeline-config-version.cmake
  DESTINATION lib/cmake/wakeline)
