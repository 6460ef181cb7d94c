target_sources(ildlm PRIVATE eps_block_davidson.cpp)
