# find_package(layercheck), and the Debian package.
include(CMakePackageConfigHelpers)

write_basic_package_version_file(${PROJECT_BINARY_DIR}/layercheckConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ci/cmake/layercheckConfig.cmake ci/cmake/FindMPFI.cmake
              ci/cmake/LayercheckAddStudy.cmake ${PROJECT_BINARY_DIR}/layercheckConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/layercheck)
install(FILES README.md CITATION.cff TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES bindings/matlab/layercheck_verify.m DESTINATION ${CMAKE_INSTALL_DATADIR}/layercheck/matlab)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/layercheck
        REGEX "examples/CMakeLists.txt|__pycache__" EXCLUDE)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The layercheck developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The -dev packages are what the static libraries link to.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuplot-nox | gnuplot-x11 | gnuplot-qt, fonts-dejavu-core, \
libmpfi-dev, libmpfr-dev, libgmp-dev, libsleef-dev, librapidcheck-dev, zlib1g-dev")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "texlive-latex-recommended, libgtest-dev")
  include(CPack)
endif()
