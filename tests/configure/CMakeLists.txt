ildlm_add_pytest(configure .)
