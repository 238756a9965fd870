// Inner part. Scores every rotation and phase of a stream by the code's parity checks, and locks on
// the first whose score is full. docs/cores/receiver.md gives the rule.
//
// A tie goes to the lowest rotation, and then to the lowest phase. Any input is valid. The result
// for a beat stands on the outputs after four advances.

`default_nettype none

module rm_sync_search #(
    parameter int MODE_BITS = 1,  // there are 2^MODE_BITS modes; from 1
    parameter int SPAN = 14,  // the symbols that the longest check reaches over, from 2
    parameter int PERIOD = 2,  // the symbols in the longest puncturing period, from 2 to 16
    // By mode: {a 1 in bit S - 1 for a period of S symbols, the check's parity, its taps}. Bit 0 of
    // the taps is the last symbol of a period, and the higher bits are the symbols before it.
    parameter logic [((PERIOD + 1 + SPAN) << MODE_BITS)-1:0] CHECKS = {2{3'b100, 14'h38f7}},
    parameter logic [3:0] ROTATIONS = 4'b0011,  // a 1 for each number of quarter turns to try
    parameter int SCORE_BITS = 8  // the width of a score, from 5 to 12
) (
    input wire clk,  // clock
    input wire advance,  // every stage moves on
    input wire [3:0] valid,  // a 1 for each stage that is given a beat, the first lowest
    input wire [3:0] first,  // likewise, for the first beat of a frame
    input wire [MODE_BITS-1:0] mode,  // the frame's mode, with its first beat
    input wire [1:0] hard,  // the bits that {Q, I} favour
    input wire [1:0] is_weak,  // a 1 if that symbol is too weak to count
    output logic locked,  // the rotation and phase are those of a score that is at least half full
    output logic [1:0] rotation,  // the quarter turns to undo
    output logic [3:0] phase  // the symbols by which to delay the stream
);
  // verilator lint_off GENUNNAMED
  if (MODE_BITS < 1) rm_sync_search_needs_mode_bits_of_1_or_more u_error ();
  if (SPAN < 2) rm_sync_search_needs_span_of_2_or_more u_error ();
  if (PERIOD < 2 || PERIOD > 16) rm_sync_search_needs_period_of_2_to_16 u_error ();
  if (SCORE_BITS < 5 || SCORE_BITS > 12) rm_sync_search_needs_score_bits_of_5_to_12 u_error ();

  localparam int Held = SPAN / 2 * 2 + 2;

  // Stage 1: the latest symbols, the newest lowest.
  logic [Held-1:0] hard_q, weak_q;
  logic [SPAN-1:0] taps_q;
  logic [PERIOD-1:0] period_q;
  logic parity_q;
  wire [PERIOD+SPAN:0] check;

  rm_pick #(
      .COUNT(1 << MODE_BITS),
      .WIDTH(PERIOD + 1 + SPAN),
      .INDEX_BITS(MODE_BITS)
  ) u_check (
      .entries(CHECKS),
      .index  (mode),
      .entry  (check)
  );

  always_ff @(posedge clk) begin
    if (advance && valid[0]) begin
      hard_q <= {hard_q[Held-3:0], hard[0], hard[1]};
      weak_q <= {first[0] ? {(Held - 2) {1'b1}} : weak_q[Held-3:0], is_weak[0], is_weak[1]};
      if (first[0]) {period_q, parity_q, taps_q} <= check;
    end
  end

  // Stage 2: the checks that end at I and at Q, and the phases that they speak for, one-hot.
  logic [PERIOD-1:0] phase_of_i_q, phase_of_q_q;

  function automatic logic [PERIOD-1:0] after(logic [PERIOD-1:0] earlier, logic [PERIOD-1:0] top);
    after = earlier[0] ? top : earlier >> 1;
  endfunction

  // Undoing a quarter turn takes (I, Q) to (Q, -I).
  function automatic logic [Held-1:0] turned(logic [Held-1:0] bits, int turns, logic negates);
    turned = bits;
    for (int turn = 0; turn < turns; turn++) begin
      for (int i = 0; i < Held; i = i + 2) turned[i+:2] = {turned[i], turned[i+1] ^ negates};
    end
  endfunction

  wire [PERIOD-1:0] phase_of_i = first[1] ? period_q : after(phase_of_q_q, period_q);

  always_ff @(posedge clk) begin
    if (advance && valid[1])
      {phase_of_i_q, phase_of_q_q} <= {phase_of_i, after(phase_of_i, period_q)};
  end

  // Stage 3: the scores. Bit 16 * rotation + phase tells of each.
  wire [63:0] is_full, is_half;

  for (genvar turns = 0; turns < 4; turns++) begin : g_rotation
    localparam int Tried = ROTATIONS[turns] ? PERIOD : 0;

    wire [Held-1:0] bits = turned(hard_q, turns, 1'b1);
    wire [Held-1:0] voids = turned(weak_q, turns, 1'b0);
    logic [1:0] fails_q, counts_q;  // {I, Q}
    wire unused = ^{bits, voids, fails_q, counts_q};

    always_ff @(posedge clk) begin
      if (advance) begin
        for (int i = 0; i < 2; i++) begin
          fails_q[i]  <= parity_q ^ (^(bits[i+:SPAN] & taps_q));
          counts_q[i] <= (voids[i+:SPAN] & taps_q) == '0;
        end
      end
    end

    for (genvar delay = 0; delay < Tried; delay++) begin : g_phase
      logic [SCORE_BITS-1:0] score_q;

      wire counts = (phase_of_i_q[delay] && counts_q[1]) || (phase_of_q_q[delay] && counts_q[0]);
      wire fails = phase_of_i_q[delay] ? fails_q[1] : fails_q[0];
      wire [SCORE_BITS:0] sum = {1'b0, score_q} + {{(SCORE_BITS - 1) {fails}}, {2{!fails}}};

      always_ff @(posedge clk) begin
        if (advance && valid[2]) begin
          if (first[2]) score_q <= '0;
          else if (counts) score_q <= sum[SCORE_BITS] ? {SCORE_BITS{!fails}} : sum[SCORE_BITS-1:0];
        end
      end

      assign is_full[16*turns+delay] = &score_q;
      assign is_half[16*turns+delay] = score_q[SCORE_BITS-1];
    end

    for (genvar delay = Tried; delay < 16; delay++) begin : g_untried
      assign {is_full[16*turns+delay], is_half[16*turns+delay]} = '0;
    end
  end

  // Stage 4: the choice.
  function automatic logic [5:0] lowest(logic [63:0] flags);
    lowest = '0;
    for (int i = 63; i >= 0; i--) if (flags[i]) lowest = 6'(i);
  endfunction

  always_ff @(posedge clk) begin
    if (advance && valid[3]) begin
      if (first[3]) {locked, rotation, phase} <= '0;
      else if (locked) locked <= is_half[{rotation, phase}];
      else if (is_full != 0) {locked, rotation, phase} <= {1'b1, lowest(is_full)};
    end
  end
endmodule

`default_nettype wire
