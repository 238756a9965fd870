// A serial list Viterbi decoder with ELF selection. See docs/cores/serial-list-viterbi.md.
//
// One forward pass stores the difference at every node. Paths are then traced in the order of their
// cost until one is valid. Trying a path takes one entry from a heap, and adds at most two: the
// next detour from its parent, and its own first. So LIST - 1 entries are always enough.
//
// Paths of equal cost go by their end state, and then by their decisions from the last one back,
// the lower first. If none of the first LIST paths is valid, the best one is sent with a rank of 0.
// Any soft words are valid. A frame that is all tail gives no output. One of more than MAX_STEPS
// steps is not detected, and its output is undefined.

`default_nettype none

module rm_serial_list_viterbi #(
    parameter int K = 7,  // the constraint length, from 3 to 9
    parameter int N = 2,  // coded bits a step, from 2 to 7
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    // 1: frames end in a tail to state 0, which is not output; 0: no tail.
    parameter logic TERMINATED = 1'b1,
    // 1: a valid path ends where it starts; 0: it starts in state 0. Not with TERMINATED.
    parameter logic TAIL_BITING = 1'b0,
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int LIST = 256,  // the most paths to try, from 1
    // The ELF's degree, from 1; without an ELF, 1 and a polynomial of 0.
    parameter int CHECK_BITS = 7,
    parameter logic [CHECK_BITS-1:0] POLYNOMIAL = 7'h7f,  // the ELF's, without its leading term
    parameter logic [CHECK_BITS-1:0] INITIAL = 0,  // the CRC register at a frame's start
    parameter logic [CHECK_BITS-1:0] RESIDUE = 0,  // the CRC register after a valid word
    parameter int MAX_STEPS = 128,  // the longest frame, tail included, from K
    parameter int FOLD_BITS = 0,  // a step takes 2^FOLD_BITS turns; 0, or up to K - 4
    // The largest magnitude of a soft value.
    localparam int Peak = MID_RISE ? (1 << SOFT_BITS) - 1 : 1 << (SOFT_BITS - 1),
    // The width of a cost. Changing log2(LIST) neighbouring bits of the best path fills the list,
    // and a detour from one of those paths changes K more steps.
    localparam int CostBits = $clog2((2 * K - 1 + $clog2(LIST)) * N * Peak + 1)
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SOFT_BITS-1:0] s_axis_tdata,  // a step's soft words, output 0 lowest
    input wire [N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [$clog2(LIST + 1):0] m_axis_tdata,  // {rank, bit}
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the trace shows the next path of the list
    output logic [CostBits-1:0] trace_cost,  // its cost above the best path
    output logic [CHECK_BITS-1:0] trace_check  // the CRC register, run back along it from RESIDUE
);
  // verilator lint_off GENUNNAMED
  if (K < 3 || K > 9) rm_serial_list_viterbi_needs_k_of_3_to_9 u_error ();
  if (N < 2 || N > 7) rm_serial_list_viterbi_needs_n_of_2_to_7 u_error ();
  if (LIST < 1) rm_serial_list_viterbi_needs_list_of_1_or_more u_error ();
  if (MAX_STEPS < K) rm_serial_list_viterbi_needs_max_steps_of_k_or_more u_error ();
  if (TERMINATED && TAIL_BITING) rm_serial_list_viterbi_needs_one_termination u_error ();

  function automatic int taps_in(logic [N*K-1:0] generators);
    taps_in = 0;
    for (int i = 0; i < N * K; i++) if (generators[i]) taps_in = taps_in + 1;
  endfunction

  localparam int Memory = K - 1;
  // Changing one bit turns either path into a node into a rival of the other, at one symbol a tap.
  localparam int MetricBits = $clog2(taps_in(GENERATORS) * Peak + 1) + 1;
  localparam int PathBits = TERMINATED ? MAX_STEPS : MAX_STEPS + Memory;
  localparam int StepBits = $clog2(PathBits + 2);
  localparam int EntryBits = CostBits + PathBits + 2 * StepBits + MetricBits - 1;
  localparam int RankBits = $clog2(LIST + 1);

  typedef enum logic [2:0] {
    Forward,
    Check,
    Take,
    Parent,
    Erase,
    Deliver
  } phase_e;

  phase_e phase_q;
  logic [RankBits-1:0] rank_q;

  logic write, is_stored, is_tracing, is_valid, has_next, heap_ready, heap_is_empty;
  logic [StepBits+FOLD_BITS-1:0] write_address;
  logic [(MetricBits << (Memory - FOLD_BITS))-1:0] differences;
  logic [StepBits-1:0] steps;
  logic [PathBits-1:0] path;
  logic [EntryBits-1:0] top, next;

  wire is_all_tail = steps <= StepBits'(Memory);
  wire begins = phase_q == Forward && is_stored;
  wire is_traced = !is_tracing && heap_ready;
  wire checks = phase_q == Check && is_traced;
  wire goes_on = checks && !is_valid && rank_q != RankBits'(LIST);
  wire takes = phase_q == Take && heap_ready && !heap_is_empty;
  wire forks = phase_q == Parent && is_traced;
  wire delivers = phase_q == Deliver && !is_tracing && !m_axis_tvalid;

  assign trace_valid = checks;

  rm_list_forward #(
      .K(K),
      .N(N),
      .GENERATORS(GENERATORS),
      .INVERT(INVERT),
      .TERMINATED(TERMINATED),
      .TAIL_BITING(TAIL_BITING),
      .SOFT_BITS(SOFT_BITS),
      .SOFT_FORMAT(SOFT_FORMAT),
      .MID_RISE(MID_RISE),
      .POSITIVE(POSITIVE),
      .FOLD_BITS(FOLD_BITS),
      .METRIC_BITS(MetricBits),
      .STEP_BITS(StepBits)
  ) u_forward (
      .done  (is_stored),
      .resume(delivers || (begins && is_all_tail)),
      .*
  );

  rm_list_traceback #(
      .K(K),
      .FEEDBACK(FEEDBACK),
      .TAIL_BITING(TAIL_BITING),
      .CHECK_BITS(CHECK_BITS),
      .POLYNOMIAL(POLYNOMIAL),
      .INITIAL(INITIAL),
      .RESIDUE(RESIDUE),
      .FOLD_BITS(FOLD_BITS),
      .METRIC_BITS(MetricBits),
      .COST_BITS(CostBits),
      .PATH_BITS(PathBits)
  ) u_traceback (
      .start_best((begins && !is_all_tail) || phase_q == Erase),
      .start_parent(takes),
      .entry(top),
      .start_detour(forks),
      .busy(is_tracing),
      .cost(trace_cost),
      .check(trace_check),
      .*
  );

  rm_list_heap #(
      .WIDTH(EntryBits),
      .KEY_BITS(CostBits + PathBits),
      .ADDRESS_BITS(LIST > 1 ? $clog2(LIST) : 1)
  ) u_heap (
      .clk,
      .rst(phase_q == Forward),
      .ready(heap_ready),
      .push(has_next && (goes_on || forks)),
      .entry(next),
      .pop(takes),
      .is_empty(heap_is_empty),
      .top
  );

  always_ff @(posedge clk) begin
    case (phase_q)
      Forward: begin
        rank_q <= RankBits'(1);
        if (begins && !is_all_tail) phase_q <= Check;
      end
      Check:
      if (goes_on) phase_q <= Take;
      else if (checks && is_valid) phase_q <= Deliver;
      else if (checks) phase_q <= Erase;
      Take:
      if (takes) begin
        rank_q  <= rank_q + 1'b1;
        phase_q <= Parent;
      end else if (heap_ready) phase_q <= Erase;
      Parent: if (forks) phase_q <= Check;
      Erase: begin
        rank_q  <= '0;
        phase_q <= Deliver;
      end
      default: if (delivers) phase_q <= Forward;
    endcase

    if (rst) phase_q <= Forward;
  end

  // The word leaves while the next frame comes in.
  logic [PathBits-1:0] sent_q;
  logic [RankBits-1:0] sent_rank_q;
  logic [StepBits-1:0] left_q;

  assign m_axis_tdata = {sent_rank_q, ^(sent_q[K-1:0] & FEEDBACK)};
  assign m_axis_tlast = left_q == StepBits'(K);

  always_ff @(posedge clk) begin
    if (m_axis_tvalid && m_axis_tready) begin
      {m_axis_tvalid, sent_q, left_q} <= {!m_axis_tlast, sent_q >> 1, left_q - 1'b1};
    end
    if (delivers) {m_axis_tvalid, sent_q, left_q, sent_rank_q} <= {1'b1, path, steps, rank_q};
    if (rst) m_axis_tvalid <= 1'b0;
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N * SOFT_BITS + N + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(RankBits + 2) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
