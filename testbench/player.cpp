// Plays a job on a Verilator model, exactly as player.py does under cocotb. script.py describes
// the job. Usage: Vcore FOLDER ENABLE_PATTERN MOST_HANGS GRACE

#include <cmath>
#include <cstdint>
#include <deque>
#include <fstream>
#include <string>
#include <unordered_map>
#include <vector>

#include "Vcore.h"

namespace {

enum Step { kHold, kUntil, kOutputs, kQuiet, kCall, kReset, kWatch, kSink, kLoad };
enum Sink { kLow, kHigh, kHighUntil, kAwait, kCutNow };
enum Event { kWithdrawn = 1, kHang = 3, kCut, kResetWhileOffered };
constexpr size_t kMostEvents = 4096;
#if VM_TIMING
constexpr bool kHasDelays = true;
#else
constexpr bool kHasDelays = false;
#endif

// Some bits of a port, which Verilator stores lowest byte first. Text has the top bit first.
struct Wire {
  void* port = nullptr;
  int low = 0, bits = 0;
  bool inverted = false;

  bool get(int bit = 0) const {
    bit += low;
    return (static_cast<uint8_t*>(port)[bit >> 3] >> (bit & 7) & 1) != inverted;
  }
  void set(bool level, int bit = 0) const {
    if (!port) return;
    uint8_t& byte = static_cast<uint8_t*>(port)[bit >> 3];
    byte = (byte & ~(1 << (bit & 7))) | (level != inverted) << (bit & 7);
  }
  void append_to(std::string& text) const {
    for (int bit = bits; bit--;) text += '0' + get(bit);
  }
  void write(const char* text, int length) const {
    for (int bit = 0; bit < bits; ++bit) set(bit < length && text[length - 1 - bit] == '1', bit);
  }
  uint64_t number() const {
    uint64_t value = 0;
    for (int bit = bits; bit--;) value = value << 1 | get(bit);
    return value;
  }
};

struct Memory {
  Wire address, read_enable, write_enable, write_address, write_data, read_data;
  size_t latency;
  std::unordered_map<uint64_t, std::string> words = {};
  std::deque<std::string> pipeline = {};
  std::string last = "";

  void read() {
    if (!read_enable.port || read_enable.get()) last = words[address.number()];
    pipeline.push_back(last);
  }
  void show() {
    if (pipeline.empty() || pipeline.size() < latency) return;
    read_data.write(pipeline.front().data(), pipeline.front().size());
    pipeline.pop_front();
  }
  void sample() {
    if (latency) read();
    if (!write_enable.port || !write_enable.get()) return;
    std::string& word = words[write_address.number()];
    word.clear();
    write_data.append_to(word);
  }
};

struct Wiring {
  Wire clock, ready, enable, valid;
  std::vector<Wire> ports, outputs, conditions;
  std::vector<Memory> memories;
  bool once, drives_early;
  int64_t period, patience, row_bits, load_bits;
};

template <class T>
std::vector<T> load(const std::string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  std::vector<T> items(file.tellg() / sizeof(T));
  file.seekg(0).read(reinterpret_cast<char*>(items.data()), items.size() * sizeof(T));
  return items;
}

template <class T>
void save(const std::string& path, const T& items) {
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(items[0]));
}

class Player {
 public:
  Player(const std::string& folder, const std::string& enable_pattern, int64_t grace)
      : grace_(grace),
        folder_(folder + "/"),
        pattern_(enable_pattern),
        steps_(load<int64_t>(folder_ + "steps")),
        sink_(load<int64_t>(folder_ + "sink")),
        rows_(load<char>(folder_ + "rows")),
        times_(steps_.size() / 2, -1) {
    context_.fatalOnError(false);
  }

  bool play(int most_hangs) {
    bool is_skipping = false;
    for (size_t step = 0; step < times_.size() && hangs_ < most_hangs; ++step) {
      const int64_t operation = steps_[2 * step], argument = steps_[2 * step + 1];
      is_skipping &= operation != kReset;
      if (is_skipping) continue;
      if (operation > kCall) act(step, operation, argument);
      else is_skipping = !spend(step, operation, argument);
      if (context_.gotFinish()) return false;
      if (!is_skipping) times_[step] = clock_;
    }
    return true;
  }

  void finish(bool has_ended) {
    if (has_ended) core.final();
    save(folder_ + "events", events_);
    save(folder_ + "beats0", beats_);
    save(folder_ + "clocks0", clocks_);
    save(folder_ + "times", times_);
    std::ofstream(folder_ + "result.json")
        << std::boolalpha << R"({"finished": )" << has_ended << R"(, "used_grace": )" << used_grace_
        << R"(, "gave_up": )" << (hangs_ > 0) << R"(, "nanoseconds": )"
        << std::to_string(context_.time() / steps_in_a_nanosecond_) << "}";
  }

 private:
  void note(Event event, int64_t place, int64_t clocks_ago = 0) {
    if (events_.size() < 3 * kMostEvents || event >= kHang) {
      events_.insert(events_.end(), {event, clock_ - clocks_ago, place});
    }
  }

  void act(size_t step, int64_t operation, int64_t argument) {
    if (operation == kSink) {
      place_ = argument, sink_clocks_ = 0;
    } else if (operation == kLoad) {
      wiring_.memories[0].words[argument].assign(&rows_[step * wiring_.row_bits], wiring_.load_bits);
    } else if (operation == kReset) {
      if (!offered_.empty()) note(kResetWhileOffered, step);
      is_watching_ = is_spent_ = false, most_outputs_ = argument, count_ = waited_ = 0;
      offered_.clear();
    } else {
      is_watching_ = true;
    }
  }

  int64_t advance_sink() {
    for (;; ++place_, sink_clocks_ = 0) {
      const int64_t operation = sink_[2 * place_], argument = sink_[2 * place_ + 1];
      const bool is_over = operation == kHighUntil ? count_ >= argument
                           : operation == kAwait   ? !offered_.empty() || count_ > argument
                                                   : operation != kCutNow && sink_clocks_ >= argument;
      if (!is_over) return ++sink_clocks_, operation;
    }
  }

  bool spend(size_t step, int64_t operation, int64_t argument) {
    const char* end = rows_.data() + (step + 1) * wiring_.row_bits;
    for (const Wire& port : wiring_.ports) port.write(end -= port.bits, port.bits);
    for (int64_t clocks = 0, quiet = 0, overdue = 0; !context_.gotFinish(); ++clocks) {
      const int64_t progress = operation == kHold ? clocks : operation == kQuiet ? quiet : count_;
      if (operation != kUntil && progress >= argument) break;
      const int64_t sink = advance_sink(), count = count_;
      const bool is_overdue = quiet > wiring_.patience && operation != kHold && operation != kQuiet;
      // It cannot look inside the core as watchdog.py does, so it waits the grace out.
      if (is_overdue && (overdue >= grace_ || count_ > most_outputs_)) {
        note(kHang, step, overdue);
        ++hangs_, grace_ = 0;
        return false;
      }
      if (sink == kCutNow) {
        note(kCut, step);
        return false;
      }
      overdue = is_overdue ? overdue + 1 : 0;
      used_grace_ |= is_overdue;
      const bool is_met = tick(sink == kHigh || sink == kHighUntil, operation == kUntil ? argument : -1);
      if (count < count_ && count_ <= most_outputs_) quiet = 0;
      else if (sink != kLow) ++quiet;
      if (is_met) break;
    }
    return true;
  }

  // Run to the next enabled clock edge, and tell whether the condition was 1 there.
  bool tick(bool is_ready, int64_t condition) {
    wiring_.ready.set(is_ready);
    for (;;) {
      const bool is_enabled = pattern_[edges_++ % pattern_.size()] == '1';
      wiring_.enable.set(is_enabled);
      if (kHasDelays && edges_ > 1) run(true, half_period_ - until_drive_);
      run(false, half_period_);
      for (Memory& memory : wiring_.memories) {
        if (!memory.latency) memory.read(), memory.show(), core.eval();
      }
      const bool is_met = condition >= 0 && wiring_.conditions[condition].get();
      if (is_enabled) {
        ++clock_;
        for (Memory& memory : wiring_.memories) memory.sample();
        if (is_watching_) sample(is_ready || !wiring_.ready.port);
      }
      run(true, until_drive_);
      for (Memory& memory : wiring_.memories) memory.show();
      if (is_enabled) return is_met;
    }
  }

  void run(bool level, uint64_t duration) {
    const uint64_t end = context_.time() + duration;
    if (context_.gotFinish()) return;  // the time stays that of the core's $stop or $finish
    wiring_.clock.set(level);
    core.eval();
    while (!context_.gotFinish() && core.eventsPending() && core.nextTimeSlot() <= end) {
      context_.time(core.nextTimeSlot());
      core.eval();
    }
    if (!context_.gotFinish()) context_.time(end);
  }

  void sample(bool is_ready) {
    const bool is_valid = !wiring_.valid.port || wiring_.valid.get();
    is_spent_ &= is_valid;
    beat_.clear();
    if (is_valid && !is_spent_) {
      for (size_t wire = wiring_.outputs.size(); wire--;) wiring_.outputs[wire].append_to(beat_);
    }
    if (!offered_.empty() && offered_ != beat_) note(kWithdrawn, 0);
    if (!beat_.empty() && is_ready) {
      beats_ += beat_;
      clocks_.insert(clocks_.end(), {clock_, waited_});
      ++count_, is_spent_ = wiring_.once;
      beat_.clear();
    }
    waited_ = beat_.empty() ? 0 : waited_ + 1;
    offered_ = beat_;
  }

  VerilatedContext context_;
  Vcore core{&context_};
  Wiring wiring_{
#include "wiring.h"
  };
  const double steps_in_a_nanosecond_ = std::pow(10.0, -9 - context_.timeprecision());
  const uint64_t half_period_ = wiring_.period * steps_in_a_nanosecond_ / 2;
  // Without delays in the core, inputs may as well change with the clock, which saves an eval.
  const uint64_t until_drive_ = !kHasDelays            ? half_period_
                                : wiring_.drives_early ? 1
                                                       : half_period_ / 2;
  int64_t grace_;
  const std::string folder_, pattern_;
  const std::vector<int64_t> steps_, sink_;
  const std::vector<char> rows_;
  std::vector<int64_t> times_, events_, clocks_;
  std::string beats_, beat_, offered_;
  int64_t clock_ = 0, edges_ = 0, count_ = 0, waited_ = 0, most_outputs_ = 0;
  int64_t place_ = 0, sink_clocks_ = 0;
  int hangs_ = 0;
  bool is_watching_ = false, is_spent_ = false, used_grace_ = false;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  Player player(argv[1], argv[2], std::stoll(argv[4]));
  player.finish(player.play(std::stoi(argv[3])));
  return 0;
}
