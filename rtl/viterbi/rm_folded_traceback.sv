// Inner part. The block traceback of rm_traceback for decisions that come in turns. It goes back
// one step in three clocks.
//
// A step may start only while `room` is high, and at most every third clock. A frame that is all
// tail gives no output.

`default_nettype none

module rm_folded_traceback #(
    parameter int K = 7,  // the constraint length, from 3
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    parameter int FOLD_BITS = 4,  // a step takes 2^FOLD_BITS turns; from 1 to K - 2
    parameter int DEPTH = 42,  // the traceback depth in steps, from 1 and at least TAIL
    parameter int BLOCK = 42,  // the steps that one traceback decides, from 1
    parameter int TAIL = 6,  // the steps at a frame's end that are not output, from 0
    localparam int Group = 1 << (K - 1 - FOLD_BITS)  // the decisions of a turn
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire last,  // the step that waits to start is the last of its frame
    output logic needs_state,  // a traceback will begin at that step
    output logic room,  // that step may start
    input wire start,  // it does
    input wire turn_valid,  // a turn's decisions arrive
    input wire [Group-1:0] turn_decisions,  // {the upper states', the lower states'}
    output logic is_final,  // the traceback that waits for its state is the last of its frame
    input wire state_valid,  // that state arrives, after all its step's decisions
    input wire [K-2:0] start_state,  // the state
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic m_axis_tdata,  // a message bit
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (K < 3) rm_folded_traceback_needs_k_of_3_or_more u_error ();
  if (FOLD_BITS < 1) rm_folded_traceback_needs_fold_bits_of_1_or_more u_error ();
  if (DEPTH < 1) rm_folded_traceback_needs_depth_of_1_or_more u_error ();
  if (BLOCK < 1) rm_folded_traceback_needs_block_of_1_or_more u_error ();
  if (TAIL < 0) rm_folded_traceback_needs_tail_of_0_or_more u_error ();

  localparam int Memory = K - 1;
  localparam int F = FOLD_BITS;
  localparam int GroupBits = Memory - F;
  localparam int Window = DEPTH + BLOCK;
  // The ring holds a window, and the steps that arrive while it is searched and traced.
  localparam int A = $clog2(Window + (3 * Window + 48) / (F > 2 ? 1 << F : 5) + 4);
  localparam int CountBits = $clog2(Window);

  // One traceback may wait while another runs.
  logic [A:0] next_q, top_q, released, decided;
  logic [CountBits-1:0] until_due_q;
  logic [Memory-1:0] start_q;
  logic [A+F-1:0] write_q;
  logic is_full_q, due_q, waits_q, has_state_q, busy_q;

  wire [A:0] used = next_q - released;
  wire begins = has_state_q && !busy_q;

  assign needs_state = due_q || last;
  assign room = !is_full_q && !(needs_state && waits_q);

  always_ff @(posedge clk) begin
    {is_full_q, due_q} <= {used[A], until_due_q == 0};
    if (begins) {waits_q, has_state_q} <= '0;
    if (state_valid) {has_state_q, start_q} <= {1'b1, start_state};
    if (turn_valid) write_q <= write_q + 1'b1;
    if (start) begin
      next_q <= next_q + 1'b1;
      until_due_q <= due_q ? CountBits'(BLOCK - 1) : until_due_q - 1'b1;
      if (needs_state) {waits_q, is_final, top_q} <= {1'b1, last, next_q};
    end
    if (rst || (start && last)) until_due_q <= CountBits'(Window - 1);
    if (rst) {next_q, write_q, waits_q, has_state_q} <= '0;
  end

  // A step back reads the state's word, holds it in a register, and picks the decision from it.
  logic [Group-1:0] word, word_q;
  logic [Memory-1:0] state_q;
  logic [A-1:0] column_q;
  logic [A:0] end_q;
  logic [CountBits-1:0] age_q;
  logic [2:0] phase_q;
  logic final_q, is_bottom_q, is_decided_q;

  // The state's top bit, and the bits below its turn.
  wire [GroupBits-1:0] place = GroupBits'(state_q[Memory-1]) << (GroupBits - 1) |
      GroupBits'(state_q[GroupBits-1:0] << 1) >> 1;
  wire [K-1:0] window = {state_q, word_q[place]};
  wire writes = phase_q[2] && is_decided_q;

  rm_ram #(
      .ADDRESS_BITS(A + F),
      .LANE_BITS(Group)
  ) u_decisions (
      .clk,
      .write(turn_valid),
      .write_address(write_q),
      .write_data(turn_decisions),
      .read(1'b1),
      .read_address({column_q, state_q[Memory-2-:F]}),
      .read_data(word)
  );

  always_ff @(posedge clk) begin
    word_q <= word;
    is_bottom_q <= column_q == decided[A-1:0];
    is_decided_q <= final_q || age_q >= CountBits'(DEPTH);
    phase_q <= {phase_q[1:0], begins || (phase_q[2] && !is_bottom_q)};
    if (begins) begin
      {busy_q, final_q, state_q, column_q} <= {1'b1, is_final, start_q, top_q[A-1:0]};
      end_q <= is_final ? top_q + 1'b1 : decided + (A + 1)'(BLOCK);
      age_q <= '0;
    end
    if (phase_q[2]) begin
      state_q <= window[Memory-1:0];
      column_q <= column_q - 1'b1;
      age_q <= age_q + 1'b1;
      if (is_bottom_q) {busy_q, decided} <= {1'b0, end_q};
    end
    if (rst) {busy_q, phase_q, decided} <= '0;
  end

  rm_reorder #(
      .ADDRESS_BITS(A)
  ) u_reorder (
      .clk,
      .rst,
      .write({writes && column_q[0], writes && !column_q[0]}),
      .write_pair(column_q[A-1:1]),
      .write_bits({2{^(window & FEEDBACK)}}),
      .write_keep({2{TAIL == 0 || age_q > CountBits'(TAIL - 1)}}),
      .write_last({2{age_q == CountBits'(TAIL) && final_q}}),
      .decided,
      .released,
      .m_axis_tvalid,
      .m_axis_tready,
      .m_axis_tdata,
      .m_axis_tlast
  );

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && start && used[A]) !== 1'b1)
    else $fatal(1, "FAIL: %m: a column is overwritten while it is needed");
  end
`endif
endmodule

`default_nettype wire
