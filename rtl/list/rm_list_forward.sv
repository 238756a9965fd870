// Inner part. The forward pass of the serial list decoder: Viterbi's add-compare-select in
// 2^FOLD_BITS turns a step, which gives the difference between the two paths into every node.
//
// A frame without a tail gets K - 1 more steps that cost nothing. They lead every end state to
// state 0, so that choosing an end state is like any other decision.
//
// A difference is the higher predecessor's sum less the lower one's. Its sign is the decision, so a
// tie goes to the lower state. Where only state 0 may start, the first K - 1 steps give 0. Any soft
// words are valid. A frame of 2^STEP_BITS steps or more is not detected, and its count wraps.

`default_nettype none

module rm_list_forward #(
    parameter int K = 7,  // the constraint length, from 3
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    parameter logic TERMINATED = 1'b1,  // 1: frames end in a tail to state 0; 0: in any state
    parameter logic TAIL_BITING = 1'b0,  // 1: paths start in every state; 0: in state 0
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int FOLD_BITS = 1,  // a step takes 2^FOLD_BITS turns; from 0 to K - 3
    parameter int METRIC_BITS = 8,  // the width of a modulo metric and of a difference, from 2
    parameter int STEP_BITS = 8,  // the width of a count of steps, which must hold K
    localparam int Group = 1 << (K - 1 - FOLD_BITS)  // the states in a turn, and the ACS units
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SOFT_BITS-1:0] s_axis_tdata,  // a step's soft words, output 0 lowest
    input wire [N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic write,  // a turn's differences are ready
    output logic [STEP_BITS+FOLD_BITS-1:0] write_address,  // {step, turn}
    // State {top, turn, low} has the lane {top ^ the parity of the turn, low}.
    output logic [Group*METRIC_BITS-1:0] differences,
    output logic done,  // the whole frame is written, and the next one waits
    output logic [STEP_BITS-1:0] steps,  // while done: its steps, with the added ones
    input wire resume  // while done: take the next frame
);
  // verilator lint_off GENUNNAMED
  if (K < 3 || N < 1) rm_list_forward_needs_k_of_3_or_more_and_an_output u_error ();
  if (FOLD_BITS < 0 || FOLD_BITS > K - 3) rm_list_forward_needs_4_states_in_a_turn u_error ();
  if (METRIC_BITS < 2) rm_list_forward_needs_metric_bits_of_2_or_more u_error ();
  if (1 << STEP_BITS <= K) rm_list_forward_needs_step_bits_that_hold_k u_error ();

  localparam int Memory = K - 1;
  localparam int W = METRIC_BITS;
  localparam int Half = Group / 2 * W;
  localparam int Turns = 1 << FOLD_BITS;
  // A metric can be read 4 clocks after its turn, and turn i needs that of turn 2i + 1.
  localparam int Period = Turns < 8 ? Turns / 2 + 4 : Turns;
  localparam int ClockBits = $clog2(Period);

  // Stage 0: a step's clocks, and its words.
  logic receives_q, busy_q;
  logic [ClockBits-1:0] clock_q;
  logic [STEP_BITS-1:0] step_q;
  logic [Memory-1:0] added_q;  // a 1 for each step that is still to be added
  logic [N-1:0] favoured_d, favoured_q;
  logic [N*SOFT_BITS-1:0] magnitudes_d, magnitudes_q;

  wire is_free = !busy_q || clock_q == ClockBits'(Period - 1);
  wire accept = s_axis_tvalid && s_axis_tready;
  wire start = accept || (is_free && added_q[0]);
  wire reads = busy_q && clock_q >> FOLD_BITS == 0;
  wire [K-1:0] turn = K'(clock_q);

  assign s_axis_tready = receives_q && is_free;

  always_ff @(posedge clk) begin
    if (is_free) {busy_q, clock_q} <= {start, ClockBits'(0)};
    else clock_q <= clock_q + 1'b1;
    if (start) begin
      {steps, step_q} <= {steps + 1'b1, steps};
      magnitudes_q <= receives_q ? magnitudes_d : '0;
      added_q <= added_q >> 1;
    end
    if (accept) favoured_q <= favoured_d;
    if (accept && s_axis_tlast) {receives_q, added_q} <= {1'b0, {Memory{!TERMINATED}}};
    if (rst || resume) begin
      receives_q <= 1'b1;
      {busy_q, added_q, steps} <= '0;
    end
  end

  for (genvar j = 0; j < N; j++) begin : g_word
    rm_soft_word #(
        .SOFT_BITS(SOFT_BITS),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE)
    ) u_word (
        .word(s_axis_tdata[j*SOFT_BITS+:SOFT_BITS]),
        .erased(s_axis_tuser[j]),
        .favours_one(favoured_d[j]),
        .magnitude(magnitudes_d[j*SOFT_BITS+:SOFT_BITS])
    );
  end

  // Stages 1 and 2: the old metrics, while the branch metrics are found.
  logic [2*Half-1:0] stored, old_q, new_q;
  logic [STEP_BITS-1:0] read_step_q, old_step_q, new_step_q;
  logic [K-1:0] read_turn_q, old_turn_q, new_turn_q;
  logic read_q, is_first_q, is_old_q, is_forced_q;

  // Half a group of metrics lies in the bank that the parity of its number names. So the two halves
  // that a turn reads are in different banks, and so are the two that it writes.
  for (genvar bank = 0; bank < 2; bank++) begin : g_bank
    wire [K-1:0] half = K'({!new_step_q[0], 1'(bank) ^ (^new_turn_q)}) << FOLD_BITS | new_turn_q;

    rm_ram #(
        .ADDRESS_BITS(FOLD_BITS + 1),
        .LANE_BITS(Half)
    ) u_metrics (
        .clk,
        .write,
        .write_address((FOLD_BITS + 1)'(half >> 1)),
        .write_data(new_q[bank*Half+:Half]),
        .read(reads),
        .read_address((FOLD_BITS + 1)'(K'(step_q[0]) << FOLD_BITS | turn)),
        .read_data(stored[bank*Half+:Half])
    );
  end

  // Stage 3: add, compare and select.
  logic [2*Half-1:0] winners, differences_d;
  logic [Group-1:0] unused_decisions;

  rm_folded_acs #(
      .K(K),
      .N(N),
      .GENERATORS(GENERATORS),
      .INVERT(INVERT),
      .GROUP(Group),
      .SOFT_BITS(SOFT_BITS),
      .METRIC_BITS(W)
  ) u_acs (
      .clk,
      .favoured(favoured_q),
      .magnitudes(magnitudes_q),
      .turn_window(turn << (Memory - FOLD_BITS) | {^turn, Memory'(0)}),
      .old_metrics(old_q),
      .force_lower(is_forced_q),
      .winners,
      .decisions(unused_decisions),
      .differences(differences_d)
  );

  assign write_address = (STEP_BITS + FOLD_BITS)'(new_step_q) << FOLD_BITS |
      (STEP_BITS + FOLD_BITS)'(new_turn_q);

  always_ff @(posedge clk) begin
    {read_q, is_old_q, write} <= rst ? '0 : {reads, read_q, is_old_q};
    if (reads) {read_step_q, read_turn_q, is_first_q} <= {step_q, turn, step_q == 0};
    if (read_q) begin
      {old_step_q, old_turn_q} <= {read_step_q, read_turn_q};
      old_q <= is_first_q ? '0 : ^read_turn_q ? {stored[0+:Half], stored[Half+:Half]} : stored;
      is_forced_q <= !TAIL_BITING && read_step_q < STEP_BITS'(Memory);
    end
    if (is_old_q) begin
      {new_step_q, new_turn_q} <= {old_step_q, old_turn_q};
      {differences, new_q} <= {differences_d, winners};
    end
    // The last turn is written before anyone can act on this.
    done <= !(rst || resume || receives_q || busy_q || read_q);
  end
endmodule

`default_nettype wire
