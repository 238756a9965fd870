// Verilator ends the run at the first check that fails. Its registers start at 0, where other
// simulators have X, so until the first reset is over it only says so here, and goes on.
// verilator.py then decides which of those checks count.

#include <cmath>
#include <cstdlib>

#include "verilated.h"

// `may_go_on` is false for $fatal.
void vl_stop_maybe(const char* file, int line, const char* scope, bool may_go_on) {
  static int spared = 0;
  constexpr int kMostSpared = 100000;  // a loop may have no other way out
  const char* const reset_end = std::getenv("REFMODEL_RESET_END");
  VerilatedContext& context = *Verilated::threadContextp();
  const double nanoseconds = context.time() / std::pow(10.0, -9 - context.timeprecision());
  if (may_go_on && reset_end && nanoseconds <= std::atof(reset_end) && ++spared < kMostSpared) {
    VL_PRINTF("%%Error: %s:%d: Verilog $stop, put off at %f ns\n", file, line, nanoseconds);
  } else {
    context.errorCountInc();
    vl_stop(file, line, scope);
  }
}
