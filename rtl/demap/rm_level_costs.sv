// Inner part. The costs of a QAM point's levels on both axes, three advances after its soft words,
// or five.
//
// Every word is valid, and an erased one counts as a sample of 0. The nearest level costs 0, as do
// both when two are equally near. Costs round halves up, and saturate.

`default_nettype none

module rm_level_costs #(
    parameter int AXIS_BITS = 2,  // bits on each axis, from 1 (QPSK)
    parameter int SOFT_BITS = 6,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    // Half the distance between levels, in sixteenths of a soft unit; from 1.
    parameter int SPACING = 80,
    parameter int SHIFT = 0,  // the low bits of a cost that are rounded away, from 0
    parameter int COST_BITS = 7,  // the width of an unsigned cost, from 1
    parameter logic PIPELINED = 1'b0  // 1: the sample and the least cost each take an advance
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire advance,  // clock enable: the pipeline moves
    input wire in_valid,  // a point arrives
    input wire in_last,  // it is the last of its frame
    input wire [2*SOFT_BITS-1:0] words,  // {Q, I}
    input wire [1:0] erased,  // a 1 erases that word
    output logic out_valid,  // its costs are ready
    output logic out_last,  // that point is the last of its frame
    // {Q's costs, I's costs}, each with the highest level lowest.
    output logic [(2 * COST_BITS << AXIS_BITS)-1:0] costs
);
  // verilator lint_off GENUNNAMED
  if (AXIS_BITS < 1) rm_level_costs_needs_axis_bits_of_1_or_more u_error ();
  if (SOFT_BITS < 1) rm_level_costs_needs_soft_bits_of_1_or_more u_error ();
  if (SPACING < 1) rm_level_costs_needs_spacing_of_1_or_more u_error ();
  if (SHIFT < 0) rm_level_costs_needs_shift_of_0_or_more u_error ();
  if (COST_BITS < 1) rm_level_costs_needs_cost_bits_of_1_or_more u_error ();

  localparam int Levels = 1 << AXIS_BITS;
  localparam int Dropped = 6 + SHIFT;
  localparam int SampleBits = SOFT_BITS + 5 + AXIS_BITS;
  localparam int OffsetBits = $clog2(SPACING + 1) + 2 * AXIS_BITS;
  localparam int LargerBits = SampleBits > OffsetBits ? SampleBits : OffsetBits;
  localparam int R = 3 + (LargerBits > COST_BITS + Dropped ? LargerBits : COST_BITS + Dropped);

  function automatic logic [Levels*R-1:0] distances(logic [SOFT_BITS:0] value);
    logic [R-1:0] odd, sample;
    sample = {{(R - SOFT_BITS) {value[SOFT_BITS]}}, value[SOFT_BITS-1:0]};
    for (int level = 0; level < Levels; level++) begin
      odd = R'(Levels - 1 - 2 * level);
      // The offset keeps every result positive, and cancels against the least.
      distances[level*R+:R] = (R'(1) << (R - 1)) + odd * odd * R'(SPACING) - (odd * sample << 5);
    end
  endfunction

  function automatic logic [Levels*COST_BITS-1:0] rounded(logic [Levels*R-1:0] exact);
    logic [R-1:0] cost;
    for (int level = 0; level < Levels; level++) begin
      cost = (exact[level*R+:R] + (R'(1) << (Dropped - 1))) >> Dropped;
      rounded[level*COST_BITS+:COST_BITS] = cost >> COST_BITS != 0 ? '1 : COST_BITS'(cost);
    end
  endfunction

  // The costs fall to the nearest level and then rise, so comparing neighbours finds their least.
  function automatic logic [R-1:0] valley(logic [Levels*R-1:0] raw);
    logic [Levels:0] falls;
    falls = (Levels + 1)'(1);
    for (int level = 1; level < Levels; level++) begin
      falls[level] = raw[level*R+:R] < raw[(level-1)*R+:R];
    end
    valley = '0;
    for (int level = 0; level < Levels; level++) begin
      valley = valley | raw[level*R+:R] & {R{falls[level] && !falls[level+1]}};
    end
  endfunction

  for (genvar axis = 0; axis < 2; axis++) begin : g_axis
    logic negative;
    logic [SOFT_BITS-1:0] magnitude;
    logic [Levels*R-1:0] raw_q, above_d, above_q;
    logic [SOFT_BITS:0] value;

    wire  [SOFT_BITS:0] received = negative ? -{1'b0, magnitude} : {1'b0, magnitude};

    rm_soft_word #(
        .SOFT_BITS(SOFT_BITS),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE)
    ) u_word (
        .word(words[axis*SOFT_BITS+:SOFT_BITS]),
        .erased(erased[axis]),
        .favours_one(negative),
        .magnitude
    );

    if (PIPELINED) begin : g_pipelined
      logic [Levels*R-1:0] held_q;
      logic [R-1:0] least_q;

      always_ff @(posedge clk)
        if (advance)
          {value, held_q, least_q} <= {received, raw_q, valley(raw_q)};

      for (genvar level = 0; level < Levels; level++) begin : g_level
        assign above_d[level*R+:R] = held_q[level*R+:R] - least_q;
      end
    end else begin : g_direct
      assign value = received;

      rm_normalise #(
          .STATES(Levels),
          .METRIC_BITS(R)
      ) u_normalise (
          .raw(raw_q),
          .normalised(above_d)
      );
    end

    always_ff @(posedge clk) begin
      if (advance) begin
        raw_q <= distances(value);
        above_q <= above_d;
        costs[axis*Levels*COST_BITS+:Levels*COST_BITS] <= rounded(above_q);
      end
    end
  end

  localparam int Stages = PIPELINED ? 4 : 2;

  logic [Stages-1:0] valid_q, last_q;

  always_ff @(posedge clk) begin
    if (advance) begin
      {out_valid, valid_q} <= {valid_q, in_valid};
      {out_last, last_q}   <= {last_q, in_last};
    end
    if (rst) {out_valid, valid_q} <= '0;
  end
endmodule

`default_nettype wire
