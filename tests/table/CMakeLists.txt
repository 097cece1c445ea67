hashdex_add_tests(table . ../log ../records ../overflow)
