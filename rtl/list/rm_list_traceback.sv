// Inner part. The traceback of the serial list decoder, at one step a clock. It checks a path, and
// finds the cheapest detour from it that is not yet listed.
//
// A path is the bits that pass the encoder's register, and bit t is also its decision in step t. A
// detour takes the losing branch of one node, and the survivors before it, so it costs that node's
// difference more: its margin. Every path but the best is a detour from one parent, in an earlier
// step than the parent's own detour.
//
// An entry is {cost above the best path, the parent's bits with the detour's inverted, the detour's
// step, the parent's detour's step, margin}. Two entries differ in a bit that neither leaves to the
// survivors, so their first two fields order them as their paths: by cost, and in a tie by their
// bits from the last one back. An entry that this module did not give for this frame is not valid.

`default_nettype none

module rm_list_traceback #(
    parameter int K = 7,  // the constraint length, from 3
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    parameter logic TAIL_BITING = 1'b0,  // 1: a valid path ends where it starts; 0: it starts in 0
    parameter int CHECK_BITS = 7,  // the ELF's degree, from 1
    // The ELF's, without its leading term; 0 lets every word pass.
    parameter logic [CHECK_BITS-1:0] POLYNOMIAL = 7'h7f,
    parameter logic [CHECK_BITS-1:0] INITIAL = 0,  // the CRC register at a frame's start
    parameter logic [CHECK_BITS-1:0] RESIDUE = 0,  // the CRC register after a valid word
    parameter int FOLD_BITS = 1,  // as for rm_list_forward: 0, or up to K - 4
    parameter int METRIC_BITS = 8,  // the width of a difference, from 2
    parameter int COST_BITS = 10,  // the width of a cost, from METRIC_BITS - 1
    parameter int PATH_BITS = 64,  // the most steps, with those that rm_list_forward adds; from K
    localparam int StepBits = $clog2(PATH_BITS + 2),  // the width of a step's number
    localparam int Group = 1 << (K - 1 - FOLD_BITS),  // the states in a turn
    // The width of an entry.
    localparam int EntryBits = COST_BITS + PATH_BITS + 2 * StepBits + METRIC_BITS - 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire write,  // store a turn of rm_list_forward; not while busy
    input wire [StepBits+FOLD_BITS-1:0] write_address,  // {step, turn}
    input wire [Group*METRIC_BITS-1:0] differences,  // the turn's differences
    input wire [StepBits-1:0] steps,  // the frame's steps, from K; steady from the first start
    input wire start_best,  // trace the best path
    input wire start_parent,  // trace an entry's parent, for the detour that ranks next after it
    input wire [EntryBits-1:0] entry,  // that entry
    input wire start_detour,  // after that, trace the entry's own path from where the two part
    output logic busy,  // for up to `steps` + 3 clocks after a start; the outputs below follow it
    output logic [PATH_BITS-1:0] path,  // the traced path
    output logic [COST_BITS-1:0] cost,  // the entry's cost above the best path
    output logic [CHECK_BITS-1:0] check,  // the CRC register, run back from RESIDUE along the path
    output logic is_valid,  // the path passes the ELF, and with TAIL_BITING ends where it starts
    output logic has_next,  // a detour was found
    output logic [EntryBits-1:0] next  // its entry
);
  // verilator lint_off GENUNNAMED
  if (K < 3 || PATH_BITS < K) rm_list_traceback_needs_k_of_3_to_path_bits u_error ();
  if (FOLD_BITS < 0) rm_list_traceback_needs_fold_bits_of_0_or_more u_error ();
  if (FOLD_BITS > 0 && FOLD_BITS > K - 4) rm_list_traceback_needs_8_states_in_a_turn u_error ();
  if (CHECK_BITS < 1) rm_list_traceback_needs_check_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_list_traceback_needs_metric_bits_of_2_or_more u_error ();
  if (COST_BITS < METRIC_BITS - 1) rm_list_traceback_needs_a_cost_that_holds_a_metric u_error ();

  localparam int Memory = K - 1;
  localparam int W = METRIC_BITS;
  localparam int Low = Memory - FOLD_BITS - 1;  // the bits of a state below its turn
  localparam int Lead = 2;  // clocks from an address to its difference

  logic traces_q, in_parent_q, in_detour_q;
  logic [StepBits-1:0] step_q, detour_q, limit_q, word_steps_q;
  logic [Memory-1:0] state_q, end_state_q;
  logic [Memory+CHECK_BITS:0] fork_q;
  logic [W-2:0] margin_q;

  // A state's newest decisions are its lowest bits, so its word is known two steps ahead, and a
  // pair of lanes one step ahead. Each trace therefore begins with two steps whose bits are known.
  logic [Group*W-1:0] stored;
  logic [2*W-1:0] pair, pair_q;

  wire [StepBits-1:0] step_ahead = step_q - StepBits'(Lead);
  wire [  Memory-2:0] state_ahead = (Memory - 1)'(state_q << Lead);
  wire [  Memory-1:0] state_next = state_q << 1;

  rm_ram #(
      .ADDRESS_BITS(StepBits + FOLD_BITS),
      .LANE_BITS(Group * W),
      .DEPTH(PATH_BITS + 2 << FOLD_BITS)
  ) u_differences (
      .clk,
      .write,
      .write_address,
      .write_data(differences),
      .read(traces_q),
      .read_address((StepBits + FOLD_BITS)'({step_ahead, state_ahead} >> Low)),
      .read_data(stored)
  );

  rm_pick #(
      .COUNT(Group / 2),
      .WIDTH(2 * W),
      .INDEX_BITS(Low)
  ) u_pair (
      .entries(stored),
      .index  (Low'({^state_next[Memory-1:Low], state_next[Low-1:0]} >> 1)),
      .entry  (pair)
  );

  // One step back.
  logic is_known_q, at_detour_q, known_bit_q;

  wire [PATH_BITS+Lead:0] known_bits = {Lead'(0), path, 1'b0};
  wire [W-1:0] difference = state_q[0] ? pair_q[W+:W] : pair_q[0+:W];
  wire decision = is_known_q ? known_bit_q : difference[W-1] ^ (at_detour_q && in_detour_q);
  wire input_bit = ^({state_q, decision} & FEEDBACK);
  wire [CHECK_BITS:0] unshifted = {check[0] ^ input_bit, check ^ (check[0] ? POLYNOMIAL : '0)};
  wire [StepBits-1:0] fork_step = detour_q + StepBits'(Lead);
  wire start = start_best || start_parent || start_detour;

  always_ff @(posedge clk) begin
    word_steps_q <= steps - StepBits'(Memory);
    if (traces_q) begin
      pair_q <= pair;
      step_q <= step_q - 1'b1;
      state_q <= {state_q[Memory-2:0], decision};
      at_detour_q <= step_q == detour_q + 1'b1;
      if (step_q == detour_q + 1'b1) is_known_q <= 1'b0;
      known_bit_q <= 1'(known_bits >> step_q);
      if (!is_known_q) path <= path & ~(PATH_BITS'(1) << step_q) | PATH_BITS'(decision) << step_q;
      if (step_q < word_steps_q) check <= CHECK_BITS'(unshifted >> 1);
      if (step_q == word_steps_q) end_state_q <= {state_q[Memory-2:0], decision};
      if (step_q == fork_step) fork_q <= {state_q, known_bit_q, check};
      if (step_q == 0) traces_q <= 1'b0;
    end
    if (start) begin
      {traces_q, is_known_q, at_detour_q} <= 3'b110;
      {in_parent_q, in_detour_q} <= {start_parent, start_detour};
      step_q <= start_detour ? fork_step : steps + 1'b1;
      {state_q, known_bit_q, check} <= start_detour ? fork_q : {K'(0), RESIDUE};
    end
    if (start_best) {cost, path} <= '0;
    if (start_best) {detour_q, limit_q} <= {steps - 1'b1, steps};
    if (start_parent) {cost, path, detour_q, limit_q, margin_q} <= entry;
    if (start_detour) limit_q <= detour_q;
    is_valid <= (!POLYNOMIAL[0] || check == INITIAL) && (!TAIL_BITING || state_q == end_state_q);
    busy <= start || traces_q;
    if (rst) {traces_q, busy} <= '0;
  end

  // The cheapest detour. Of two with one margin, the one in the later step ranks first if it turns
  // a 1 into a 0. From a parent, only those count that rank after the entry's.
  logic is_offered_q, offered_bit_q, loses_tie_q, parent_bit_q, best_bit_q;
  logic [StepBits-1:0] offered_step_q, best_step_q;
  logic [W-2:0] offered_margin_q, best_margin_q;
  logic [COST_BITS-1:0] traced_cost_q;

  wire is_unlisted = !in_parent_q || {offered_margin_q, loses_tie_q} > {margin_q, 1'b0};
  wire is_best = !has_next || {offered_margin_q, 1'b0} < {best_margin_q, !best_bit_q};

  assign next = {
    traced_cost_q + COST_BITS'(best_margin_q),
    path ^ PATH_BITS'(1) << best_step_q,
    best_step_q,
    limit_q,
    best_margin_q
  };

  always_ff @(posedge clk) begin
    is_offered_q <= traces_q && step_q < limit_q && (TAIL_BITING || step_q >= StepBits'(Memory));
    {offered_step_q, offered_bit_q} <= {step_q, decision};
    offered_margin_q <= (W - 1)'(difference[W-1] ? -difference : difference);
    loses_tie_q <= is_known_q ? !decision : !at_detour_q && parent_bit_q;
    if (at_detour_q) parent_bit_q <= decision;
    traced_cost_q <= in_parent_q ? cost - COST_BITS'(margin_q) : cost;
    if (is_offered_q && is_unlisted && is_best) begin
      has_next <= 1'b1;
      {best_margin_q, best_step_q, best_bit_q} <= {offered_margin_q, offered_step_q, offered_bit_q};
    end
    if (start) has_next <= 1'b0;
  end
endmodule

`default_nettype wire
