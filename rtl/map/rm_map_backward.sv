// Inner part. Runs the backward (beta) recursion over jobs of consecutive steps, without a gap
// between jobs.
//
// Ties are as in rm_map_step. Addresses wrap, so a job always runs down from its top to its bottom.

`default_nettype none

module rm_map_backward #(
    parameter int K = 4,  // the constraint length, from 2
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 4'o13,
    parameter int BRANCH_BITS = 8,  // the width that a branch metric saturates to, from 2
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b0,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter int TAIL = 3,  // the tail steps of a frame, from 0
    parameter int ADDRESS_BITS = 8,  // the ring holds 2^ADDRESS_BITS steps; from 2
    parameter int TAG_BITS = 1,  // the width of a job's tag, from 1
    parameter int BRANCH_CLOCKS = 2  // from `read_address` to `branch`, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire job_valid,  // a job waits
    output logic job_taken,  // it starts in this clock
    input wire [ADDRESS_BITS-1:0] job_top,  // its newest step, which is done first
    input wire [ADDRESS_BITS-1:0] job_bottom,  // its oldest step
    input wire job_final,  // the top step is the last of its frame
    input wire [(METRIC_BITS << (K - 1))-1:0] job_metrics,  // the betas after the top step
    input wire [TAG_BITS-1:0] job_tag,  // given back with each step
    output logic [ADDRESS_BITS-1:0] read_address,  // the step whose branch metrics are wanted
    input wire [(BRANCH_BITS << K)-1:0] branch,  // those metrics, BRANCH_CLOCKS later
    output logic out_valid,  // a step's results are ready
    output logic [ADDRESS_BITS-1:0] out_address,  // that step's address
    output logic out_is_tail,  // it is a tail step
    output logic out_is_last,  // it is the last message step of its frame
    output logic out_done,  // it is the last step of its job
    output logic [(METRIC_BITS << (K - 1))-1:0] out_after,  // the betas after this step
    output logic [(METRIC_BITS << (K - 1))-1:0] out_before,  // the betas before it
    output logic [TAG_BITS-1:0] out_tag  // its job's tag
);
  // verilator lint_off GENUNNAMED
  if (TAIL < 0) rm_map_backward_needs_tail_of_0_or_more u_error ();
  if (ADDRESS_BITS < 2) rm_map_backward_needs_address_bits_of_2_or_more u_error ();
  if (TAG_BITS < 1) rm_map_backward_needs_tag_bits_of_1_or_more u_error ();
  if (BRANCH_CLOCKS < 1) rm_map_backward_needs_branch_clocks_of_1_or_more u_error ();

  logic busy_q, done_q, load;
  logic [ADDRESS_BITS-1:0] above_bottom_q;
  logic [TAIL:0] ending_q;  // one-hot: reaches bit 0 at the last message step
  logic [(METRIC_BITS << (K - 1))-1:0] start;
  logic [TAG_BITS-1:0] tag_q;

  assign job_taken = job_valid && (!busy_q || done_q);

  always_ff @(posedge clk) begin
    if (job_taken) begin
      read_address <= job_top;
      above_bottom_q <= job_bottom + 1'b1;
      done_q <= job_top == job_bottom;
      ending_q <= (TAIL + 1)'(job_final) << TAIL;
      tag_q <= job_tag;
    end else begin
      read_address <= read_address - 1'b1;
      done_q <= read_address == above_bottom_q;
      ending_q <= ending_q >> 1;
    end
    busy_q <= !rst && (job_taken || (busy_q && !done_q));
    out_after <= load ? start : out_before;
  end

  rm_delay #(
      .WIDTH (METRIC_BITS << (K - 1)),
      .CYCLES(BRANCH_CLOCKS)
  ) u_start (
      .clk,
      .rst,
      .in_valid (job_taken),
      .in_data  (job_metrics),
      .out_valid(load),
      .out_data (start)
  );

  rm_delay #(
      .WIDTH (ADDRESS_BITS + 3 + TAG_BITS),
      .CYCLES(BRANCH_CLOCKS)
  ) u_tags (
      .clk,
      .rst,
      .in_valid(busy_q),
      .in_data ({read_address, ending_q >> 1 != 0, ending_q[0], done_q, tag_q}),
      .out_valid,
      .out_data({out_address, out_is_tail, out_is_last, out_done, out_tag})
  );

  rm_map_step #(
      .K(K),
      .FEEDBACK(FEEDBACK),
      .BACKWARD(1'b1),
      .BRANCH_BITS(BRANCH_BITS),
      .METRIC_BITS(METRIC_BITS),
      .MODULO(MODULO)
  ) u_step (
      .metrics  (out_after),
      .branch,
      .in_tail  (out_is_tail),
      .following(out_before)
  );
endmodule

`default_nettype wire
