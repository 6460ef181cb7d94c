target_sources(ildlm PRIVATE pc_ildlm.cpp settings.cpp strategy.cpp view.cpp)
add_subdirectory(distributed)
target_link_libraries(ildlm PRIVATE ildlm_strategy)
