find_package(Threads REQUIRED)
target_sources(anderson PRIVATE
  background_saver.cpp description.cpp ensemble.cpp number_list.cpp plan.cpp rank_groups.cpp recorder.cpp
  sample_progress.cpp shared_counter.cpp single_run.cpp summary.cpp task_queue.cpp vector_files.cpp)
target_link_libraries(anderson PRIVATE Threads::Threads)
