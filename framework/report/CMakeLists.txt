find_package(fmt REQUIRED)
saltus_module(report saltus_analysis saltus_model fmt::fmt)
