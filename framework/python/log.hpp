#pragma once

namespace saltus::python {

// Sends the log to Python's logger "saltus".
void forward_log();

}  // namespace saltus::python
