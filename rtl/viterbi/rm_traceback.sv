// Inner part. Block traceback from RAM.
//
// Each step writes a column of decisions to a ring. Columns are read in pairs, and frames start on
// even ones, so that the engine can go back two steps a clock. That keeps up with the input
// when BLOCK >= DEPTH and BLOCK is even, or BLOCK >= DEPTH + 2.
//
// A frame that is all tail gives no output. More than SLACK steps after `room` falls may overwrite
// columns that are still needed.

`default_nettype none

module rm_traceback #(
    parameter int K = 7,  // the constraint length, from 2
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    // 1: the trellis is PREVIOUS and INPUT, with K - 1 bits of state; 0: a shift register,
    // which with a FAN of 4 takes two bits a step.
    parameter logic TABULATED = 1'b0,
    parameter int STATES = 1 << (K - 1),  // the number of states, from 2
    parameter int FAN = 2,  // the branches into each state, from 2
    parameter int INPUT_BITS = 1,  // message bits a step, from 1
    // The state that each branch leaves, by [state][branch into it].
    parameter logic [STATES*FAN*(K-1)-1:0] PREVIOUS = 0,
    // Each branch's message bits, by [state][branch into it].
    parameter logic [STATES*FAN*INPUT_BITS-1:0] INPUT = 0,
    parameter int DEPTH = 42,  // the traceback depth in steps, from 1 and at least TAIL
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
  if (K < 2) rm_traceback_needs_k_of_2_or_more u_error ();
  if (STATES < 2) rm_traceback_needs_states_of_2_or_more u_error ();
  if (FAN < 2) rm_traceback_needs_fan_of_2_or_more u_error ();
  if (INPUT_BITS < 1) rm_traceback_needs_input_bits_of_1_or_more u_error ();
  if (DEPTH < 1) rm_traceback_needs_depth_of_1_or_more u_error ();
  if (BLOCK < 1) rm_traceback_needs_block_of_1_or_more u_error ();
  if (TAIL < 0) rm_traceback_needs_tail_of_0_or_more u_error ();
  if (STATE_LATENCY < 0) rm_traceback_needs_state_latency_of_0_or_more u_error ();
  if (SLACK < 0) rm_traceback_needs_slack_of_0_or_more u_error ();

  localparam int ColumnBits = STATES * $clog2(FAN);
  // With six bits of state, the engine knows two clocks ahead which halves it will need.
  localparam logic Halves = !TABULATED && FAN == 2 && K > 6;
  // A column is held while its window fills, during up to two tracebacks, and in the pipelines.
  localparam int Margin = 2 * SLACK + 4;
  localparam int A = $clog2(DEPTH + 3 * BLOCK + STATE_LATENCY + Margin + 12);
  localparam int CountBits = $clog2(DEPTH + BLOCK);

  logic [A:0] write_q, released;
  logic [CountBits-1:0] until_due_q;
  wire due = until_due_q == 0;
  wire [A:0] used = write_q - released;

  always_ff @(posedge clk) begin
    if (in_valid) begin
      write_q <= (write_q | (A + 1)'(in_last)) + 1'b1;
      until_due_q <= due ? CountBits'(BLOCK - 1) : until_due_q - 1'b1;
    end
    if (rst || (in_valid && in_last)) until_due_q <= CountBits'(DEPTH + BLOCK - 1);
    if (rst) write_q <= '0;
  end

  logic [A-2:0] read_pair;
  logic read_half;
  logic [(Halves ? 1 : 2)*ColumnBits-1:0] banks;

  rm_decision_ram #(
      .COLUMN_BITS(ColumnBits),
      .ADDRESS_BITS(A),
      .HALVES(Halves)
  ) u_decisions (
      .clk,
      .write(in_valid),
      .write_column(write_q[A-1:0]),
      .decisions(in_decisions),
      .read_pair,
      .read_half,
      .banks
  );

  // A job waits in one queue until its start state arrives in another, which cannot be fuller.
  logic jobs_ready, job_taken, job_final, state_arrives, job_valid;
  logic unused_data, unused_ready, unused_valid;
  logic [A:0] job_top;
  logic [K-2:0] job_state;

  wire request = in_valid && (due || in_last);

  assign block_is_due = in_valid && due && !in_last;
  assign room = jobs_ready && used < (A + 1)'((1 << A) - Margin);

  rm_fifo #(
      .WIDTH(A + 2),
      .SLACK(SLACK)
  ) u_jobs (
      .clk,
      .rst,
      .push(request),
      .push_data({in_last, write_q}),
      .room(jobs_ready),
      .valid(unused_valid),
      .data({job_final, job_top}),
      .pop(job_taken)
  );

  rm_delay #(
      .CYCLES(STATE_LATENCY)
  ) u_await_state (
      .clk,
      .rst,
      .in_valid (request),
      .in_data  (1'b0),
      .out_valid(state_arrives),
      .out_data (unused_data)
  );

  rm_fifo #(
      .WIDTH(K - 1),
      .SLACK(SLACK)
  ) u_states (
      .clk,
      .rst,
      .push(state_arrives),
      .push_data(start_state),
      .room(unused_ready),
      .valid(job_valid),
      .data(job_state),
      .pop(job_taken)
  );

  logic [1:0] out_write, out_keep, out_last;
  logic [2*INPUT_BITS-1:0] out_bits;
  logic [A-2:0] out_pair;
  logic [A:0] decided;

  rm_traceback_engine #(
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
      .ADDRESS_BITS(A),
      .HALVES(Halves)
  ) u_engine (
      .clk,
      .rst,
      .job_valid,
      .job_taken,
      .job_final,
      .job_top,
      .job_state,
      .read_pair,
      .read_half,
      .banks,
      .out_write,
      .out_pair,
      .out_bits,
      .out_keep,
      .out_last,
      .decided
  );

  rm_reorder #(
      .WIDTH(INPUT_BITS),
      .ADDRESS_BITS(A)
  ) u_reorder (
      .clk,
      .rst,
      .write(out_write),
      .write_pair(out_pair),
      .write_bits(out_bits),
      .write_keep(out_keep),
      .write_last(out_last),
      .decided,
      .released,
      .m_axis_tvalid,
      .m_axis_tready,
      .m_axis_tdata,
      .m_axis_tlast
  );

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && in_valid && used[A]) !== 1'b1)
    else $fatal(1, "FAIL: %m: a column is overwritten while it is needed");
  end
`endif
endmodule

`default_nettype wire
