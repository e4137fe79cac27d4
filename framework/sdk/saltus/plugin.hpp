// All that a C++ plugin includes. Derive from saltus::System or saltus::Objective, declare parameters and
// states as members, override the functions that apply, and export the class with SALTUS_PLUGIN. The rules of
// <saltus/plugin.h> hold, except that functions may throw.
#pragma once

#include <saltus/entry.hpp>
#include <saltus/objective.hpp>
#include <saltus/system.hpp>
