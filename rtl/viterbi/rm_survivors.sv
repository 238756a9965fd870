// Inner part. The survivor memory: turns decisions into the message, by register exchange or by
// traceback.
//
// A frame that is all tail gives no output. More than SLACK steps after `room` falls may be lost.

`default_nettype none

module rm_survivors #(
    parameter logic REGISTER_EXCHANGE = 1'b0,  // 1: survivors in registers; 0: traceback from RAM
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
    parameter int DEPTH = 42,  // in steps, at least TAIL: from 1, or from 0 with REGISTER_EXCHANGE
    parameter int BLOCK = 42,  // the steps that one traceback decides, from 1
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
    output logic block_is_due,  // this step needs a start state, and is not a frame's last
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [INPUT_BITS-1:0] m_axis_tdata,  // a step's message bits
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (K < 2) rm_survivors_needs_k_of_2_or_more u_error ();
  if (STATES < 2) rm_survivors_needs_states_of_2_or_more u_error ();
  if (FAN < 2) rm_survivors_needs_fan_of_2_or_more u_error ();
  if (INPUT_BITS < 1) rm_survivors_needs_input_bits_of_1_or_more u_error ();
  if (DEPTH < 0) rm_survivors_needs_depth_of_0_or_more u_error ();
  if (BLOCK < 1) rm_survivors_needs_block_of_1_or_more u_error ();
  if (TAIL < 0) rm_survivors_needs_tail_of_0_or_more u_error ();
  if (STATE_LATENCY < 0) rm_survivors_needs_state_latency_of_0_or_more u_error ();
  if (SLACK < 0) rm_survivors_needs_slack_of_0_or_more u_error ();

  if (REGISTER_EXCHANGE) begin : g_register_exchange
    assign block_is_due = 1'b0;

    rm_register_exchange #(
        .K(K),
        .FEEDBACK(FEEDBACK),
        .TABULATED(TABULATED),
        .STATES(STATES),
        .FAN(FAN),
        .INPUT_BITS(INPUT_BITS),
        .PREVIOUS(PREVIOUS),
        .INPUT(INPUT),
        .DEPTH(DEPTH),
        .TAIL(TAIL),
        .STATE_LATENCY(STATE_LATENCY),
        .SLACK(SLACK)
    ) u_memory (
        .*
    );
  end else begin : g_traceback
    rm_traceback #(
        .K(K),
        .FEEDBACK(FEEDBACK),
        .TABULATED(TABULATED),
        .STATES(STATES),
        .FAN(FAN),
        .INPUT_BITS(INPUT_BITS),
        .PREVIOUS(PREVIOUS),
        .INPUT(INPUT),
        .DEPTH(DEPTH),
        .BLOCK(BLOCK),
        .TAIL(TAIL),
        .STATE_LATENCY(STATE_LATENCY),
        .SLACK(SLACK)
    ) u_memory (
        .*
    );
  end
endmodule

`default_nettype wire
