// Inner part. The timing of one half-iteration, which all engines of a turbo decoder follow in
// lockstep.
//
// It issues the tail first, as a window of its own that only the backward recursion runs. The
// segment's steps follow, one a clock, with one idle clock after each window: in that clock the
// backward recursion stores its betas and loads the next ones. The signals from `alpha_load` on are
// the control inputs of rm_turbo_siso. `start` is not allowed until `done`.

`default_nettype none

module rm_turbo_schedule #(
    parameter int TAIL = 3,  // steps of the tail's window, at least 1
    parameter int WINDOW = 64,  // steps of a full window
    parameter int OFFSET_BITS = 13,  // of a step's number within its segment
    parameter int STACK_BITS = 7,  // one more than a step's number within a window or the tail has
    parameter int BOUNDARY_BITS = 8,  // one more than a window's number has
    parameter int FETCH_CLOCKS = 8  // from issuing a step to its `push`
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it abandons the half-iteration
    input wire start,  // begin a half-iteration
    input wire is_second,  // it is the second constituent's; held until `done`
    input wire [OFFSET_BITS-1:0] last_offset,  // the segment's length less 1; held until `done`
    output logic issue_tail,  // fetch the next tail step
    output logic issue,  // fetch the step at `offset`
    output logic [OFFSET_BITS-1:0] offset,  // from 0 to `last_offset`
    output logic done,  // with the last `beta_emit`
    output logic alpha_load,  // the clock after `start`
    output logic alpha_step,  // FETCH_CLOCKS after `issue`
    output logic push,  // FETCH_CLOCKS after `issue` or `issue_tail`
    output logic [STACK_BITS-1:0] push_address,  // {half of the stack, step}
    output logic [STACK_BITS-1:0] pop_address,  // the same, falling
    output logic [BOUNDARY_BITS-1:0] recall_address,  // {following window, constituent}
    output logic recall_tail,  // the tail's window is next
    output logic recall_end,  // the last window is next
    output logic beta_load,  // load the betas for the next window
    output logic beta_in_tail,  // the backward step is in the tail
    output logic beta_emit,  // the backward step is in the block
    output logic store,  // the clock after a window's last backward step
    output logic [BOUNDARY_BITS-1:0] store_address,  // {window, constituent}
    output logic store_tail  // the clock after the tail's last backward step
);
  localparam int IndexBits = STACK_BITS - 1;
  localparam int NumberBits = BOUNDARY_BITS - 1;
  // The tail's betas must be ready for a segment of one step.
  localparam int Preamble = 2 * TAIL + 2;

  // Issuing.
  logic [Preamble-1:0] preamble_q;  // one-hot
  logic [IndexBits-1:0] issued_q;  // steps of this window
  logic resting_q;

  wire ends_segment = offset == last_offset;
  wire ends_window = issued_q == IndexBits'(WINDOW - 1);

  assign issue_tail = preamble_q[TAIL-1:0] != 0;

  always_ff @(posedge clk) begin
    preamble_q <= rst ? '0 : Preamble'({preamble_q, start});
    alpha_load <= start;
    issue <= !rst &&
        (preamble_q[Preamble-1] || resting_q || (issue && !ends_segment && !ends_window));
    resting_q <= !rst && issue && ends_window && !ends_segment;
    issued_q <= issue ? issued_q + 1'b1 : '0;
    if (issue) offset <= offset + 1'b1;
    if (start) offset <= '0;
  end

  // Stacking. A full window waits until the backward recursion is free.
  logic in_block, closes, closes_segment;
  logic waiting_q, waiting_tail_q, waiting_end_q, popping_q;
  logic [STACK_BITS-1:0] top_q;

  wire begin_window = waiting_q && !popping_q;

  rm_delay #(
      .WIDTH (3),
      .CYCLES(FETCH_CLOCKS)
  ) u_fetch (
      .clk,
      .rst,
      .in_valid(issue || issue_tail),
      .in_data({
        issue, issue ? ends_window || ends_segment : preamble_q[TAIL-1], issue && ends_segment
      }),
      .out_valid(push),
      .out_data({in_block, closes, closes_segment})
  );

  assign alpha_step = push && in_block;

  always_ff @(posedge clk) begin
    if (begin_window) waiting_q <= 1'b0;
    if (push) push_address <= push_address + 1'b1;
    if (push && closes) begin
      push_address <= {!push_address[IndexBits], IndexBits'(0)};
      {waiting_q, waiting_tail_q, waiting_end_q} <= {1'b1, !in_block, closes_segment};
      top_q <= push_address;
    end
    if (rst) begin
      push_address <= '0;
      waiting_q <= 1'b0;
    end
  end

  // Unstacking.
  logic began_q, in_tail_q, at_end_q, loading_q;
  logic stepping, finishes, finishes_segment;
  logic [NumberBits-1:0] recalled_q, stored_q;

  wire at_bottom = pop_address[IndexBits-1:0] == 0;

  assign recall_address = {recalled_q, is_second};
  assign store_address = {stored_q, is_second};
  assign beta_emit = stepping && !beta_in_tail;
  assign done = stepping && finishes && finishes_segment;

  rm_delay #(
      .WIDTH (3),
      .CYCLES(3)
  ) u_pop (
      .clk,
      .rst,
      .in_valid (popping_q),
      .in_data  ({in_tail_q, at_bottom, at_end_q}),
      .out_valid(stepping),
      .out_data ({beta_in_tail, finishes, finishes_segment})
  );

  always_ff @(posedge clk) begin
    popping_q   <= !rst && (begin_window || (popping_q && !at_bottom));
    pop_address <= popping_q ? pop_address - 1'b1 : top_q;
    if (begin_window) begin
      {in_tail_q, at_end_q} <= {waiting_tail_q, waiting_end_q};
      recalled_q <= waiting_tail_q ? '0 : recalled_q + 1'b1;
    end
    began_q <= begin_window;
    loading_q <= began_q;
    beta_load <= loading_q;
    recall_tail <= began_q && in_tail_q;
    recall_end <= at_end_q;
    store <= beta_emit && finishes;
    store_tail <= stepping && beta_in_tail && finishes;
    if (store) stored_q <= stored_q + 1'b1;
    if (store_tail) stored_q <= '0;
  end
endmodule

`default_nettype wire
