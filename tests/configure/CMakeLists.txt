ildlm_add_pytest(configure test_lapack.py)
