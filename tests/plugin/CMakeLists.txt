ildlm_add_test(plugin SOURCES plugin_test.cpp RANKS 1 3)
