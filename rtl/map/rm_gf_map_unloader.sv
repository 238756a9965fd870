// Inner part. Turns the totals of a step's kept symbols into soft outputs, and gives all 2^M in
// order, a row a beat. Both outputs of a dropped symbol are all ones.
//
// The forward recursion cannot stall, so it reserves room for a step before it starts. Results that
// were not reserved, or a symbol twice in a step, are not valid.

`default_nettype none

module rm_gf_map_unloader #(
    parameter int M = 4,  // the bits of a symbol, from 2 to 8
    parameter int LANES = 8,  // the elements in a row: a power of two, from 1 to 2^M
    parameter int ROW_BITS = 1,  // the width of a row's number, from 1
    parameter int KEPT = 8,  // the results of a step, from 1 to 2^M
    parameter int TOTAL_BITS = 8,  // the width of a result, from 1
    parameter int OUTPUT_BITS = 6,  // the width that a soft output saturates to, from 2
    parameter int EXTRINSIC_SCALE = 16  // the extrinsic's factor in sixteenths, from 1 to 16
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    output logic room,  // a step may be reserved
    input wire reserve,  // reserve one
    input wire reserve_last,  // it is the last of its frame
    input wire result_valid,  // the next four are a symbol's
    input wire result_last,  // it is the step's last
    input wire [M-1:0] symbol,  // the symbol
    input wire [TOTAL_BITS-1:0] extrinsic,  // its cost without the intrinsic one
    input wire [TOTAL_BITS-1:0] total,  // its cost with it
    input wire step_valid,  // the next three are a step's, after its last result
    input wire [M-1:0] decision,  // the symbol of the least total
    input wire [TOTAL_BITS-1:0] least_extrinsic,  // the least of its extrinsic costs
    input wire [TOTAL_BITS-1:0] least_total,  // the least of its totals
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [2*LANES*OUTPUT_BITS+M-1:0] m_axis_tdata,  // {extrinsics, posteriors, decision}
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (M < 2 || M > 8) rm_gf_map_unloader_needs_m_of_2_to_8 u_error ();
  if (LANES < 1) rm_gf_map_unloader_needs_lanes_of_1_or_more u_error ();
  if (OUTPUT_BITS < 2) rm_gf_map_unloader_needs_output_bits_of_2_or_more u_error ();

  localparam int Q = 1 << M;
  localparam int T = TOTAL_BITS;
  localparam int O = OUTPUT_BITS;
  localparam int Rows = Q / LANES;

  // Two steps may be reserved at once, so the queues never fill.
  logic [1:0] reserved_q, released_q, lasts_q;
  logic has_result, has_step, ends_step, full_q, unused_result_room, unused_step_room;
  logic [M-1:0] next_symbol, next_decision;
  logic [T-1:0] next_extrinsic, next_total, base_extrinsic, base_total;

  wire takes = has_result && has_step && !full_q;

  assign room = (reserved_q ^ released_q) != 2'b10;

  rm_fifo #(
      .WIDTH(2 * T + M + 1),
      .SLACK(0),
      .ADDRESS_BITS($clog2(2 * KEPT + 1))
  ) u_results (
      .clk,
      .rst,
      .push(result_valid),
      .push_data({result_last, symbol, extrinsic, total}),
      .room(unused_result_room),
      .valid(has_result),
      .data({ends_step, next_symbol, next_extrinsic, next_total}),
      .pop(takes)
  );

  rm_fifo #(
      .WIDTH(2 * T + M),
      .SLACK(0),
      .ADDRESS_BITS(2)
  ) u_steps (
      .clk,
      .rst,
      .push(step_valid),
      .push_data({decision, least_extrinsic, least_total}),
      .room(unused_step_room),
      .valid(has_step),
      .data({next_decision, base_extrinsic, base_total}),
      .pop(takes && ends_step)
  );

  // Each kept symbol's outputs go to its own place in a vector, which is then read by rows.
  logic write_q, emitting_q, last_q;
  logic [M-1:0] symbol_q, decision_q, shown_decision_q;
  logic [T-1:0] extrinsic_q, posterior_q;
  logic [O-1:0] new_extrinsic, new_posterior;
  logic [Q-1:0] kept_q;
  logic [LANES-1:0] shown_kept_q;
  logic [ROW_BITS-1:0] row_q;
  logic [2*LANES*O-1:0] pairs;

  wire advance = !m_axis_tvalid || m_axis_tready;
  wire emits = advance && emitting_q;
  wire ends_rows = row_q == ROW_BITS'(Rows - 1);

  rm_soft_output #(
      .EXACT_BITS (T),
      .OUTPUT_BITS(O)
  ) u_posterior (
      .exact(posterior_q),
      .magnitude(new_posterior)
  );

  rm_soft_output #(
      .EXACT_BITS(T),
      .OUTPUT_BITS(O),
      .SCALE(EXTRINSIC_SCALE)
  ) u_extrinsic (
      .exact(extrinsic_q),
      .magnitude(new_extrinsic)
  );

  for (genvar lane = 0; lane < LANES; lane++) begin : g_lane
    rm_ram #(
        .ADDRESS_BITS(ROW_BITS),
        .LANE_BITS(2 * O)
    ) u_outputs (
        .clk,
        .write(write_q && (symbol_q & M'(LANES - 1)) == M'(lane)),
        .write_address(ROW_BITS'(symbol_q >> $clog2(LANES))),
        .write_data({new_extrinsic, new_posterior}),
        .read(emits),
        .read_address(row_q),
        .read_data(pairs[2*lane*O+:2*O])
    );
  end

  function automatic logic [2*LANES*O-1:0] soft_outputs(logic [2*LANES*O-1:0] stored,
                                                        logic [LANES-1:0] kept);
    logic [2*O-1:0] pair;
    for (int lane = 0; lane < LANES; lane++) begin
      pair = kept[lane] ? stored[2*lane*O+:2*O] : '1;
      soft_outputs[lane*O+:O] = pair[O-1:0];
      soft_outputs[(LANES+lane)*O+:O] = pair[O+:O];
    end
  endfunction

  assign m_axis_tdata = {soft_outputs(pairs, shown_kept_q), shown_decision_q};

  always_ff @(posedge clk) begin
    if (reserve) begin
      reserved_q <= reserved_q + 1'b1;
      lasts_q[reserved_q[0]] <= reserve_last;
    end

    {write_q, symbol_q} <= {takes, next_symbol};
    extrinsic_q <= next_extrinsic - base_extrinsic;
    posterior_q <= next_total - base_total;
    if (takes && ends_step) begin
      {full_q, decision_q, last_q} <= {1'b1, next_decision, lasts_q[released_q[0]]};
      released_q <= released_q + 1'b1;
    end
    if (write_q) begin
      kept_q <= kept_q | Q'(1) << symbol_q;
      emitting_q <= full_q;
    end

    if (advance) m_axis_tvalid <= emitting_q;
    if (emits) begin
      {shown_kept_q, shown_decision_q} <= {kept_q[row_q*LANES+:LANES], decision_q};
      m_axis_tlast <= last_q && ends_rows;
      row_q <= row_q + 1'b1;
    end
    if (rst || (emits && ends_rows)) {full_q, emitting_q, kept_q, row_q} <= '0;
    if (rst) {reserved_q, released_q, write_q, m_axis_tvalid} <= '0;
  end
endmodule

`default_nettype wire
