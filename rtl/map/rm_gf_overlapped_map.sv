// A sliding-window Max-Log-MAP decoder for recursive systematic codes over GF(2^M), which searches
// the KEPT likeliest symbols of each step. See docs/cores/gf-overlapped-map.md.
//
// The input, the backward recursion, the forward recursion and the output all work at once, on a
// ring of stored steps, and frames follow each other through it.
//
// A tie goes to the lowest symbol, both in what is kept and in the decision. Every cost is valid.
// The prior must be 0 in the tail, which is not checked. A step is 2^(M+1) / LANES beats, and tlast
// is ignored on all but the last of them. A frame that is all tail gives no output.

`default_nettype none

module rm_gf_overlapped_map #(
    parameter int M = 4,  // the bits of a symbol, from 2 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    // {a3, a2, a1}, elements of the field with a1 != 0 and a1 a2 != a3.
    parameter logic [3*M-1:0] COEFFICIENTS = {4'd11, 4'd7, 4'd13},
    // 1: frames end in a tail to state 0, which is not output; 0: no tail.
    parameter logic TERMINATED = 1'b1,
    parameter int COST_BITS = 5,  // the width of an unsigned cost, from 1
    parameter int PRIOR_BITS = 5,  // the width of an a-priori value, from 2
    parameter int BRANCH_BITS = 6,  // the width that a branch metric saturates to, from 2
    parameter int METRIC_BITS = 5,  // the width of a metric, from 2
    parameter int OUTPUT_BITS = 6,  // the width that a soft output saturates to, from 2
    parameter int EXTRINSIC_SCALE = 16,  // the extrinsic's factor in sixteenths, from 1 to 16
    parameter int WINDOW = 26,  // the steps that one backward recursion decides, from 1
    parameter int WARM_UP = 6,  // the steps that it runs before them, from 1
    parameter int KEPT = 10,  // the symbols that a step searches, from 1 to 2^M
    parameter int LANES = 8  // the elements in a beat: a power of two, from 1 to 2^M
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [LANES*(COST_BITS+PRIOR_BITS)-1:0] s_axis_tdata,  // {priors, costs}
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [2*LANES*OUTPUT_BITS+M-1:0] m_axis_tdata,  // {extrinsics, posteriors, decision}
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the traces show LANES states
    output logic [LANES*METRIC_BITS-1:0] trace_forward_metrics,  // their alphas before the step
    output logic [LANES*METRIC_BITS-1:0] trace_backward_metrics  // their betas after the step
);
  localparam int Q = 1 << M;
  localparam int W = METRIC_BITS;
  localparam int Span = WINDOW + WARM_UP;
  localparam int A = $clog2(2 * Span);
  localparam int RowBits = Q > LANES ? $clog2(Q / LANES) : 1;
  localparam int IntrinsicBits = 1 + (COST_BITS > PRIOR_BITS ? COST_BITS : PRIOR_BITS);
  localparam int TotalBits = 2 + (W > IntrinsicBits ? W : IntrinsicBits);

  // left * right / denominator in the field, by trying each element.
  function automatic logic [M-1:0] fraction(logic [M-1:0] left, logic [M-1:0] right,
                                            logic [M-1:0] denominator);
    logic [M-1:0] difference;
    fraction = '0;
    for (int element = 0; element < Q; element++) begin
      difference = '0;
      for (int i = M - 1; i >= 0; i--) begin
        difference = (difference << 1) ^ (difference[M-1] ? POLYNOMIAL[M-1:0] : '0);
        if (right[i]) difference = difference ^ left;
        if ((element >> i) % 2 == 1) difference = difference ^ denominator;
      end
      if (difference == 0) fraction = M'(element);
    end
  endfunction

  // With E' = s + a1 E, the parity is (D / a1) (E' + s a3 / D), where D = a1 a2 + a3.
  localparam logic [M-1:0] One = 1;
  localparam logic [M-1:0] A1 = COEFFICIENTS[0+:M];
  localparam logic [M-1:0] A3 = COEFFICIENTS[2*M+:M];
  localparam logic [M-1:0] D = fraction(A1, COEFFICIENTS[M+:M], One) ^ A3;
  localparam logic [M-1:0] InverseA1 = fraction(One, One, A1);
  localparam logic [M-1:0] ParityFactor = fraction(D, One, A1);
  localparam logic [M-1:0] ParityOffset = fraction(A3, One, D);

  // verilator lint_off GENUNNAMED
  if (M < 2 || M > 8) rm_gf_overlapped_map_needs_m_of_2_to_8 u_error ();
  if (!POLYNOMIAL[M]) rm_gf_overlapped_map_needs_a_polynomial_of_degree_m u_error ();
  if (A1 == 0 || D == 0) rm_gf_overlapped_map_needs_a_code_with_memory u_error ();
  if (LANES < 1 || LANES > Q) rm_gf_overlapped_map_needs_lanes_of_1_to_q u_error ();
  if ((LANES & (LANES - 1)) != 0) rm_gf_overlapped_map_needs_a_power_of_2_lanes u_error ();
  if (KEPT < 1 || KEPT > Q) rm_gf_overlapped_map_needs_kept_from_1_to_q u_error ();
  if (WINDOW < 1 || WARM_UP < 1) rm_gf_overlapped_map_needs_a_window_and_a_warm_up u_error ();
  if (PRIOR_BITS < 2) rm_gf_overlapped_map_needs_prior_bits_of_2_or_more u_error ();
  if (BRANCH_BITS < 2) rm_gf_overlapped_map_needs_branch_bits_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_gf_overlapped_map_needs_metric_bits_of_2_or_more u_error ();
  if (OUTPUT_BITS < 2) rm_gf_overlapped_map_needs_output_bits_of_2_or_more u_error ();

  // Slots of the ring: the next to be written, the first of the backward recursion's window, and
  // the next of each recursion.
  logic [A-1:0] written_q, first_q, backward_q, forward_q;

  // The input queues a window as soon as its warm-up is in, or the frame ends.
  logic [A-1:0] pending_q, origin;
  logic [M-1:0] place;
  logic [IntrinsicBits+M-1:0] entry;
  logic [LANES*COST_BITS-1:0] parities;
  logic room_q, write_list, write_parity, stored, ends_frame;
  logic window_room, has_window, window_is_final, ends_window;

  wire fills_window = pending_q == A'(Span - 1);

  rm_gf_map_loader #(
      .M(M),
      .POLYNOMIAL(POLYNOMIAL),
      .PARITY_FACTOR(ParityFactor),
      .LANES(LANES),
      .KEPT(KEPT),
      .COST_BITS(COST_BITS),
      .PRIOR_BITS(PRIOR_BITS),
      .INTRINSIC_BITS(IntrinsicBits)
  ) u_loader (
      .clk,
      .rst,
      .s_axis_tvalid,
      .s_axis_tready,
      .s_axis_tdata,
      .s_axis_tlast,
      .room(room_q),
      .place,
      .write_list,
      .entry,
      .write_parity,
      .parities,
      .stored,
      .last(ends_frame)
  );

  rm_fifo #(
      .WIDTH(A + 1),
      .SLACK(1),
      .ADDRESS_BITS(3)
  ) u_windows (
      .clk,
      .rst,
      .push(stored && (ends_frame || fills_window)),
      .push_data({ends_frame, written_q}),
      .room(window_room),
      .valid(has_window),
      .data({window_is_final, origin}),
      .pop(ends_window)
  );

  always_ff @(posedge clk) begin
    // The slot before `forward_q` may still be in use.
    room_q <= window_room && written_q + 1'b1 != forward_q;
    if (stored) begin
      written_q <= written_q + 1'b1;
      pending_q <= ends_frame ? '0 : fills_window ? A'(WARM_UP) : pending_q + 1'b1;
    end
    if (rst) {written_q, pending_q} <= '0;
  end

  // The backward recursion stores a window's betas, and then queues it for the forward one.
  logic running_q, backward_fresh_q, finishing_q, was_final_q, backward_ready, finished_room;
  logic has_finished, finished_is_final, leaves_window;
  logic [A-1:0] stop;

  wire steps_back = running_q && backward_ready;

  assign ends_window = steps_back && backward_q == first_q;

  rm_fifo #(
      .WIDTH(A + 1),
      .SLACK(2),
      .ADDRESS_BITS(3)
  ) u_finished (
      .clk,
      .rst,
      .push(finishing_q && backward_ready),
      .push_data({was_final_q, first_q - A'(was_final_q && TERMINATED)}),
      .room(finished_room),
      .valid(has_finished),
      .data({finished_is_final, stop}),
      .pop(leaves_window)
  );

  always_ff @(posedge clk) begin
    if (!running_q) begin
      {running_q, backward_fresh_q, backward_q} <= {has_window && finished_room, 1'b1, origin};
    end
    if (backward_ready) finishing_q <= ends_window;
    if (steps_back) {backward_fresh_q, backward_q} <= {1'b0, backward_q - 1'b1};
    if (ends_window) begin
      {running_q, was_final_q} <= {1'b0, window_is_final};
      first_q <= window_is_final ? origin + 1'b1 : first_q + A'(WINDOW);
    end
    if (rst) {running_q, finishing_q, first_q} <= '0;
  end

  // The forward recursion runs up to `stop`, and passes over a tail.
  logic forward_fresh_q, forward_ready, output_room, at_stop_q;

  // A step takes several clocks, so a comparison from the clock before is still true.
  logic may_move_q;

  wire  steps_on = may_move_q && forward_ready && !at_stop_q && output_room;

  assign leaves_window = may_move_q && forward_ready && at_stop_q;

  always_ff @(posedge clk) begin
    may_move_q <= has_finished && !leaves_window;
    at_stop_q  <= forward_q == stop;
    if (steps_on) {forward_fresh_q, forward_q} <= {1'b0, forward_q + 1'b1};
    if (leaves_window && finished_is_final) begin
      {forward_fresh_q, forward_q} <= {1'b1, forward_q + A'(TERMINATED)};
    end
    if (rst) {may_move_q, forward_fresh_q, forward_q} <= {2'b01, A'(0)};
  end

  // The backward recursion's place x is the state x / a1, and the forward one's is the state x.
  wire [1:0] valid5, valid6;
  wire [A+RowBits-1:0] address5[2], old_address5[2];
  wire [LANES*W-1:0] old5[2], old6[2], trace6[2];
  wire [3:0] edges6[2];
  wire [IntrinsicBits+M-1:0] entry6[2];
  wire [LANES*COST_BITS-1:0] parity6[2];
  wire [1:0] ready;

  assign {backward_ready, forward_ready} = ready;

  for (genvar i = 0; i < 2; i++) begin : g_recursion
    localparam logic IsForward = i == 0;

    rm_gf_map_recursion #(
        .M(M),
        .POLYNOMIAL(POLYNOMIAL),
        .STATE_FACTOR(IsForward ? InverseA1 : A1),
        .PARITY_OFFSET(IsForward ? ParityOffset : ParityOffset ^ One),
        .KNOWN_START(IsForward),
        .LANES(LANES),
        .ROW_BITS(RowBits),
        .KEPT(KEPT),
        .SLOT_BITS(A),
        .COST_BITS(COST_BITS),
        .INTRINSIC_BITS(IntrinsicBits),
        .BRANCH_BITS(BRANCH_BITS),
        .METRIC_BITS(W)
    ) u_recursion (
        .clk,
        .rst,
        .write_slot(written_q),
        .write_place(place),
        .write_list,
        .entry,
        .write_parity,
        .parities,
        .ready(ready[i]),
        .start(IsForward ? steps_on : steps_back),
        .slot(IsForward ? forward_q : backward_q),
        .fresh(IsForward ? forward_fresh_q : backward_fresh_q),
        .tail(!IsForward && backward_fresh_q && window_is_final && TERMINATED),
        .valid5(valid5[i]),
        .address5(address5[i]),
        .old_address5(old_address5[i]),
        .old5(old5[i]),
        .valid6(valid6[i]),
        .edges6(edges6[i]),
        .entry6(entry6[i]),
        .old6(old6[i]),
        .parity6(parity6[i]),
        .trace6(trace6[i])
    );
  end

  wire unused = valid5[0] ^ valid6[1];

  // The rows that the backward recursion reads are the step's betas, in the order of the states.
  rm_ram #(
      .ADDRESS_BITS(A + RowBits),
      .LANE_BITS(LANES * W)
  ) u_betas (
      .clk,
      .write(valid5[1]),
      .write_address(old_address5[1]),
      .write_data(old5[1]),
      .read(1'b1),
      .read_address(address5[0]),
      .read_data(trace_backward_metrics)
  );

  assign trace_valid = valid6[0] && edges6[0][0];
  assign trace_forward_metrics = trace6[0];

  logic result_valid, result_last, step_valid;
  logic [M-1:0] symbol, decision;
  logic [TotalBits-1:0] extrinsic, total, least_extrinsic, least_total;

  rm_gf_map_totals #(
      .M(M),
      .LANES(LANES),
      .KEPT(KEPT),
      .COST_BITS(COST_BITS),
      .INTRINSIC_BITS(IntrinsicBits),
      .METRIC_BITS(W),
      .TOTAL_BITS(TotalBits)
  ) u_totals (
      .clk,
      .rst,
      .valid6 (valid6[0]),
      .edges6 (edges6[0]),
      .entry6 (entry6[0]),
      .alpha6 (old6[0]),
      .parity6(parity6[0]),
      .beta6  (trace_backward_metrics),
      .result_valid,
      .result_last,
      .symbol,
      .extrinsic,
      .total,
      .step_valid,
      .decision,
      .least_extrinsic,
      .least_total
  );

  rm_gf_map_unloader #(
      .M(M),
      .LANES(LANES),
      .ROW_BITS(RowBits),
      .KEPT(KEPT),
      .TOTAL_BITS(TotalBits),
      .OUTPUT_BITS(OUTPUT_BITS),
      .EXTRINSIC_SCALE(EXTRINSIC_SCALE)
  ) u_unloader (
      .clk,
      .rst,
      .room(output_room),
      .reserve(steps_on),
      .reserve_last(finished_is_final && forward_q + 1'b1 == stop),
      .result_valid,
      .result_last,
      .symbol,
      .extrinsic,
      .total,
      .step_valid,
      .decision,
      .least_extrinsic,
      .least_total,
      .m_axis_tvalid,
      .m_axis_tready,
      .m_axis_tdata,
      .m_axis_tlast
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(LANES * (COST_BITS + PRIOR_BITS) + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(2 * LANES * OUTPUT_BITS + M + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
