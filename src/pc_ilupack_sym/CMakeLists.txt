target_sources(ildlm PRIVATE
  factors.cpp pc_ildlm.cpp probes.cpp serial_factors.cpp settings.cpp strategy.cpp view.cpp)
add_subdirectory(distributed)
target_link_libraries(ildlm PRIVATE ildlm_core)
set_source_files_properties(factors.cpp TARGET_DIRECTORY ildlm PROPERTIES COMPILE_OPTIONS "${ILDLM_KERNEL_OPTIONS}")
