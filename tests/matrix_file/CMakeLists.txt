find_package(ZLIB REQUIRED)
ildlm_add_test(parsers NO_PETSC SOURCES parsers_test.cpp LIBRARIES ildlm_parsers ZLIB::ZLIB)
