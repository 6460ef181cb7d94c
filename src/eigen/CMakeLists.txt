# What the eigensolvers, the driver and the tests share.
add_library(ildlm_eigen STATIC acceptance.cpp row_weights.cpp)
target_link_libraries(ildlm_eigen PUBLIC ildlm_support)
target_link_libraries(ildlm PRIVATE ildlm_eigen)
