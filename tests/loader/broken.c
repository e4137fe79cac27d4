/* Libraries that the loader must refuse, one for each definition. */
#include <saltus/plugin.h>
#include <stdlib.h>

#if defined(no_entry)
__attribute__((visibility("default"))) const int something_else = 1;
#elif defined(future)
const saltus_plugin saltus_plugin_entry = {SALTUS_INTERFACE_VERSION + 1};
#elif defined(hollow)
const saltus_plugin saltus_plugin_entry = {SALTUS_INTERFACE_VERSION, "hollow"};
#elif defined(unlinked)
void* defined_nowhere(saltus_host* host);
const saltus_plugin saltus_plugin_entry = {SALTUS_INTERFACE_VERSION, "unlinked", "", defined_nowhere};
#elif defined(silent)
static void* create(saltus_host* host) {
  (void)host;
  return NULL;
}
static const saltus_system functions = {NULL};
const saltus_plugin saltus_plugin_entry = {
    SALTUS_INTERFACE_VERSION, "silent", "", create, NULL, free, &functions};
#endif
