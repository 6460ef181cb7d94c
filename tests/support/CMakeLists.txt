add_library(ildlm_test_support STATIC support.cpp)
target_include_directories(ildlm_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_options(ildlm_test_support PRIVATE -O1)
target_link_libraries(ildlm_test_support PUBLIC ildlm ildlm_support GTest::gtest)
