// Plays a file of beats, a byte each, into refmodel_decoder as one frame, with random idles and
// back-pressure, and writes each decoded bit as a byte.

#include <cstdint>
#include <cstdio>

#include "Vrefmodel_decoder.h"

int main(int argc, char** argv) {
  std::FILE* input = argc == 3 ? std::fopen(argv[1], "rb") : nullptr;
  std::FILE* output = input ? std::fopen(argv[2], "wb") : nullptr;
  if (!output) return 2;

  Vrefmodel_decoder core;
  auto edge = [&](int level) {
    core.clk = level;
    core.eval();
  };
  core.rst = 1;
  core.s_axis_tvalid = core.s_axis_tuser = core.m_axis_tready = 0;
  edge(0);
  edge(1);
  core.rst = 0;

  uint64_t random = 1, cycles = 0;
  int next = getc_unlocked(input);
  bool taken = true;
  for (int quiet = 0; quiet < 100000; ++quiet, ++cycles) {
    random = random * 6364136223846793005u + 1442695040888963407u;
    const bool stutters = (cycles >> 12 & 7) == 0, stands_still = (cycles >> 9 & 255) == 77;
    if (taken || !core.s_axis_tvalid) {
      core.s_axis_tvalid = next != EOF && (!stutters || random >> 62);
      if (core.s_axis_tvalid) {
        core.s_axis_tdata = next;
        next = getc_unlocked(input);
        core.s_axis_tlast = next == EOF;
      }
    }
    core.m_axis_tready = !stands_still && (!stutters || (random >> 60 & 3));
    edge(0);
    taken = core.s_axis_tvalid && core.s_axis_tready;
    if (core.m_axis_tvalid && core.m_axis_tready) {
      putc_unlocked(core.m_axis_tdata, output);
      if (core.m_axis_tlast) return std::fclose(output) != 0;
      quiet = 0;
    }
    edge(1);
  }
  std::fprintf(stderr, "the core hangs at cycle %llu\n", static_cast<unsigned long long>(cycles));
  return 1;
}
