find_package(Threads REQUIRED)
target_sources(anderson PRIVATE
  dealer.cpp description.cpp ensemble.cpp keeper.cpp meter.cpp observables.cpp plan.cpp recorder.cpp
  shared_counter.cpp single_run.cpp statistics.cpp summary.cpp team.cpp vector_files.cpp)
target_link_libraries(anderson PRIVATE Threads::Threads)
