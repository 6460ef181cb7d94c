ildlm_add_test(block_davidson SOURCES block_davidson_test.cpp RANKS 1 2 LIBRARIES ildlm_davidson_kernels)
target_compile_options(test_block_davidson PRIVATE -fopenmp-simd)
