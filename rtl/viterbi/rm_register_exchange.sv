// Inner part. Keeps the last DEPTH + 1 inputs of every survivor in registers.
//
// Each step gives up the oldest input of one survivor. The last step of a frame gives up the whole
// survivor, which drains while the next frame fills the registers.
//
// A frame that is all tail gives no output. More than SLACK steps after `room` falls may be lost.

`default_nettype none

module rm_register_exchange #(
    parameter int K = 7,  // the constraint length, from 2
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    // 1: the trellis is PREVIOUS and INPUT, with K - 1 bits of state; 0: a shift register.
    parameter logic TABULATED = 1'b0,
    parameter int STATES = 1 << (K - 1),  // the number of states, from 2
    parameter int FAN = 2,  // the branches into each state, from 2
    parameter int INPUT_BITS = 1,  // message bits a step, from 1
    // The state that each branch leaves, by [state][branch into it].
    parameter logic [STATES*FAN*(K-1)-1:0] PREVIOUS = 0,
    // Each branch's message bits, by [state][branch into it].
    parameter logic [STATES*FAN*INPUT_BITS-1:0] INPUT = 0,
    parameter int DEPTH = 42,  // the decision delay in steps, from 0 and at least TAIL
    parameter int TAIL = 6,  // the steps at a frame's end that are not output, from 0
    parameter int STATE_LATENCY = 0,  // clocks from a step's decisions to its start_state, from 0
    parameter int SLACK = 4  // the steps that may still come after `room` falls, from 0
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // a step arrives
    input wire in_last,  // it is the last of its frame
    // Each state's winning branch, state 0 lowest.
    input wire [STATES*$clog2(FAN)-1:0] in_decisions,
    // The state to trace from, STATE_LATENCY clocks after its decisions.
    input wire [K-2:0] start_state,
    output logic room,  // not almost full: SLACK more steps may come after it falls
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [INPUT_BITS-1:0] m_axis_tdata,  // a step's message bits
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (K < 2) rm_register_exchange_needs_k_of_2_or_more u_error ();
  if (STATES < 2) rm_register_exchange_needs_states_of_2_or_more u_error ();
  if (FAN < 2) rm_register_exchange_needs_fan_of_2_or_more u_error ();
  if (INPUT_BITS < 1) rm_register_exchange_needs_input_bits_of_1_or_more u_error ();
  if (DEPTH < 0) rm_register_exchange_needs_depth_of_0_or_more u_error ();
  if (TAIL < 0) rm_register_exchange_needs_tail_of_0_or_more u_error ();
  if (STATE_LATENCY < 0) rm_register_exchange_needs_state_latency_of_0_or_more u_error ();
  if (SLACK < 0) rm_register_exchange_needs_slack_of_0_or_more u_error ();

  localparam int D = $clog2(FAN);
  localparam int B = INPUT_BITS;
  localparam int Length = (DEPTH + 1) * B;
  localparam int IndexBits = DEPTH > 0 ? $clog2(DEPTH + 1) : 1;

  logic valid, last;
  logic [STATES*D-1:0] decisions;

  rm_delay #(
      .WIDTH (STATES * D + 1),
      .CYCLES(STATE_LATENCY)
  ) u_await_state (
      .clk,
      .rst,
      .in_valid,
      .in_data  ({in_last, in_decisions}),
      .out_valid(valid),
      .out_data ({last, decisions})
  );

  function automatic logic [STATES*Length-1:0] exchanged(logic [STATES*Length-1:0] paths,
                                                         logic [STATES*D-1:0] chosen);
    logic [K-2:0] previous;
    logic [B-1:0] newest;
    exchanged = '0;
    for (int s = 0; s < STATES; s++) begin
      for (int d = 0; d < FAN; d++) begin
        if (chosen[s*D+:D] == D'(d)) begin
          previous = TABULATED ? PREVIOUS[(s*FAN+d)*(K-1)+:K-1] : (K - 1)'(2 * s + d);
          newest = TABULATED ? INPUT[(s*FAN+d)*B+:B] : B'(^(K'(2 * s + d) & FEEDBACK));
          exchanged[s*Length+:Length] = Length'({paths[previous*Length+:Length], newest});
        end
      end
    end
  endfunction

  function automatic logic [Length-1:0] path_of(logic [STATES*Length-1:0] paths,
                                                logic [K-2:0] state);
    path_of = '0;
    for (int s = 0; s < STATES; s++) begin
      path_of = path_of | (paths[s*Length+:Length] & {Length{state == (K - 1)'(s)}});
    end
  endfunction

  logic [STATES*Length-1:0] paths_q;  // the newest input of each is lowest
  logic [IndexBits-1:0] steps_q, oldest_q;
  logic [K-2:0] state_q;
  logic push_q, final_q;

  wire filled = steps_q == IndexBits'(DEPTH);

  always_ff @(posedge clk) begin
    if (valid) begin
      paths_q <= exchanged(paths_q, decisions);
      steps_q <= last ? '0 : steps_q + IndexBits'(!filled);
    end
    push_q   <= valid && (last || filled);
    final_q  <= last;
    oldest_q <= steps_q;
    state_q  <= start_state;
    if (rst) begin
      steps_q <= '0;
      push_q  <= 1'b0;
    end
  end

  logic waiting, is_final;
  logic [IndexBits-1:0] oldest, sent_q;
  logic [Length-1:0] path;

  wire advance = !m_axis_tvalid || m_axis_tready;
  wire [IndexBits-1:0] index = oldest - sent_q;
  wire ends = is_final && index == IndexBits'(TAIL);
  wire in_tail = TAIL > 0 && index <= IndexBits'(TAIL - 1);  // a frame too short for a message
  wire drained = !is_final || ends || in_tail;

  rm_fifo #(
      .WIDTH(1 + IndexBits + Length),
      .SLACK(SLACK + STATE_LATENCY + 1)
  ) u_paths (
      .clk,
      .rst,
      .push(push_q),
      .push_data({final_q, oldest_q, path_of(paths_q, state_q)}),
      .room,
      .valid(waiting),
      .data({is_final, oldest, path}),
      .pop(advance && drained)
  );

  always_ff @(posedge clk) begin
    if (advance) begin
      m_axis_tvalid <= waiting && !in_tail;
      m_axis_tdata  <= path[index*B+:B];
      m_axis_tlast  <= ends;
      if (waiting) sent_q <= drained ? '0 : sent_q + 1'b1;
    end
    if (rst) begin
      m_axis_tvalid <= 1'b0;
      sent_q <= '0;
    end
  end
endmodule

`default_nettype wire
