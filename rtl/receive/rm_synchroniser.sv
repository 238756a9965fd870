// Node synchronisation: turns and delays a stream of I and Q words until it fits the code. It gives
// one beat for each that it takes. See docs/cores/receiver.md.
//
// Every word is valid, and the most negative one saturates when it is negated. Only a frame's last
// beat may lack its Q; any other lane that is not kept is searched as an erasure.

`default_nettype none

module rm_synchroniser #(
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int WEAK = 1,  // the largest magnitude that makes a check void, from 0
    parameter int MODE_BITS = 1,  // there are 2^MODE_BITS modes; from 1
    parameter int SPAN = 14,  // the symbols that the longest check reaches over, from 2
    parameter int PERIOD = 2,  // the symbols in the longest puncturing period, from 2 to 16
    // Each mode's period and parity check, as for rm_sync_search.
    parameter logic [((PERIOD + 1 + SPAN) << MODE_BITS)-1:0] CHECKS = {2{3'b100, 14'h38f7}},
    parameter logic [3:0] ROTATIONS = 4'b0011,  // a 1 for each number of quarter turns to try
    parameter int SCORE_BITS = 8  // the width of a score, from 5 to 12
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [2*SOFT_BITS-1:0] s_axis_tdata,  // {Q, I}
    input wire [1:0] s_axis_tkeep,  // a 1 for each lane that holds a word
    input wire [1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame; the search then starts again
    input wire [MODE_BITS-1:0] s_axis_mode,  // the frame's mode, read on its first beat
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [2*SOFT_BITS-1:0] m_axis_tdata,  // two words, the first lowest
    output logic [1:0] m_axis_tkeep,  // as it came in
    output logic [1:0] m_axis_tuser,  // a 1 for each erased word
    output logic m_axis_tlast,  // it is the last of its frame
    output logic m_axis_locked,  // the stream fits the code
    output logic [1:0] m_axis_rotation,  // the quarter turns that are undone
    output logic [3:0] m_axis_phase  // the symbols by which the stream is delayed
);
  // verilator lint_off GENUNNAMED
  if (SOFT_BITS < 1) rm_synchroniser_needs_soft_bits_of_1_or_more u_error ();
  if (WEAK < 0) rm_synchroniser_needs_weak_of_0_or_more u_error ();
  if (MODE_BITS < 1) rm_synchroniser_needs_mode_bits_of_1_or_more u_error ();
  if (SPAN < 2) rm_synchroniser_needs_span_of_2_or_more u_error ();
  if (PERIOD < 2 || PERIOD > 16) rm_synchroniser_needs_period_of_2_to_16 u_error ();
  if (SCORE_BITS < 5 || SCORE_BITS > 12) rm_synchroniser_needs_score_bits_of_5_to_12 u_error ();

  localparam int FormatTwosComplement = 0;
  localparam int FormatSignMagnitude = 2;
  localparam int B = SOFT_BITS;
  localparam int Symbol = B + 1;  // {erased, word}
  localparam int Beat = 2 * Symbol + 3;
  localparam logic [B-1:0] Sign = 1 << (B - 1);

  logic [1:0] hard, is_weak;
  logic [2*Symbol-1:0] arriving;

  for (genvar lane = 0; lane < 2; lane++) begin : g_lane
    logic [B-1:0] magnitude;

    wire erased = s_axis_tuser[lane] || !s_axis_tkeep[lane];

    rm_soft_word #(
        .SOFT_BITS(B),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE)
    ) u_word (
        .word(s_axis_tdata[lane*B+:B]),
        .erased,
        .favours_one(hard[lane]),
        .magnitude
    );

    assign is_weak[lane] = 32'(magnitude) <= WEAK;
    assign arriving[lane*Symbol+:Symbol] = {erased, s_axis_tdata[lane*B+:B]};
  end

  // Each beat waits beside the four stages of the search, and is then turned, and then delayed.
  logic [4:0] valid_q;
  logic [2:0] first_q;
  logic [4*Beat-1:0] beats_q;
  logic starts_q, locked;
  logic [1:0] rotation;
  logic [3:0] phase;

  assign s_axis_tready = !m_axis_tvalid || m_axis_tready;

  rm_sync_search #(
      .MODE_BITS(MODE_BITS),
      .SPAN(SPAN),
      .PERIOD(PERIOD),
      .CHECKS(CHECKS),
      .ROTATIONS(ROTATIONS),
      .SCORE_BITS(SCORE_BITS)
  ) u_search (
      .clk,
      .advance(s_axis_tready),
      .valid({valid_q[2:0], s_axis_tvalid}),
      .first({first_q, starts_q}),
      .mode(s_axis_mode),
      .hard,
      .is_weak,
      .locked,
      .rotation,
      .phase
  );

  function automatic logic [Symbol-1:0] negated(logic [Symbol-1:0] symbol);
    logic [B-1:0] word;
    word = symbol[B-1:0];
    if (SOFT_FORMAT == FormatSignMagnitude) word = word ^ Sign;
    else if (MID_RISE || word == (SOFT_FORMAT == FormatTwosComplement ? Sign : '0)) word = ~word;
    else word = -word;
    negated = {symbol[B], word};
  endfunction

  wire [Symbol-1:0] i_symbol = beats_q[3*Beat+:Symbol];
  wire [Symbol-1:0] q_symbol = beats_q[3*Beat+Symbol+:Symbol];
  wire [Symbol-1:0] earlier = rotation[0] ? q_symbol : i_symbol;
  wire [Symbol-1:0] later = rotation[0] ? i_symbol : q_symbol;

  logic [(PERIOD+1)*Symbol-1:0] line_q;  // the newest symbol lowest
  logic [2:0] framing_q;
  logic [6:0] status_q;
  wire [2*Symbol-1:0] delayed;

  for (genvar lane = 0; lane < 2; lane++) begin : g_delay
    rm_pick #(
        .COUNT(PERIOD),
        .WIDTH(Symbol),
        .INDEX_BITS($clog2(PERIOD))
    ) u_delayed (
        .entries(line_q[(1-lane)*Symbol+:PERIOD*Symbol]),
        .index  (status_q[$clog2(PERIOD)-1:0]),
        .entry  (delayed[lane*Symbol+:Symbol])
    );
  end

  always_ff @(posedge clk) begin
    if (s_axis_tready) begin
      {m_axis_tvalid, valid_q} <= {valid_q, s_axis_tvalid};
      if (s_axis_tvalid) starts_q <= s_axis_tlast;
      first_q <= {first_q[1:0], starts_q};
      beats_q <= {beats_q[3*Beat-1:0], s_axis_tlast, s_axis_tkeep, arriving};

      if (valid_q[3]) begin
        line_q <= {
          line_q[(PERIOD-1)*Symbol-1:0],
          rotation[1] ? negated(earlier) : earlier,
          ^rotation ? negated(later) : later
        };
      end
      framing_q <= beats_q[4*Beat-1-:3];
      status_q <= {locked, rotation, phase};

      {m_axis_tuser[1], m_axis_tdata[B+:B], m_axis_tuser[0], m_axis_tdata[0+:B]} <= delayed;
      {m_axis_tlast, m_axis_tkeep} <= framing_q;
      {m_axis_locked, m_axis_rotation, m_axis_phase} <= status_q;
    end
    if (rst) {starts_q, m_axis_tvalid, valid_q} <= 7'b1000000;
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && s_axis_tvalid && !s_axis_tlast && s_axis_tkeep != 2'b11) !== 1'b1)
    else $fatal(1, "FAIL: %m: a beat within a stream lacks a word");
  end

  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(2 * SOFT_BITS + MODE_BITS + 5) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready,
      {s_axis_tdata, s_axis_tkeep, s_axis_tuser, s_axis_tlast, s_axis_mode});
  rm_stream_rules #(2 * SOFT_BITS + 12) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready,
      {m_axis_tdata, m_axis_tkeep, m_axis_tuser, m_axis_tlast,
       m_axis_locked, m_axis_rotation, m_axis_phase});
`endif
endmodule

`default_nettype wire
