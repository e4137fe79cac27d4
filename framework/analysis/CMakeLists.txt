saltus_module(analysis)
