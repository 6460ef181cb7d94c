ildlm_add_pytest(plot .)
