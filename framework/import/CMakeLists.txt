find_package(pugixml REQUIRED)
find_package(fmt REQUIRED)

saltus_module(import saltus_model)
# The parser of the equations plugin checks each formula, so what is printed can be read back.
target_link_libraries(saltus_import PRIVATE saltus_expressions pugixml::pugixml fmt::fmt)
