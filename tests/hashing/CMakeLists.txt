hashdex_add_tests(hashing . ../base ../compression)
