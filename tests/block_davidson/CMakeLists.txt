ildlm_add_test(block_davidson SOURCES block_davidson_test.cpp RANKS 1 2)
