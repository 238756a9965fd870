// Inner part. A priority queue in one RAM: a binary heap, whose top is the entry with the least
// key.
//
// A push takes at most 4 * ADDRESS_BITS + 2 clocks, and a pop at most 9 * ADDRESS_BITS. Entries
// with equal keys leave in no defined order. A push into a full heap, a pop from an empty one, and
// either while it is not ready are not detected, and may lose what it holds.

`default_nettype none

module rm_list_heap #(
    parameter int WIDTH = 16,  // the width of an entry, from 1
    parameter int KEY_BITS = 8,  // its top bits, which are its unsigned key; from 1 to WIDTH
    parameter int ADDRESS_BITS = 4  // it holds 2^ADDRESS_BITS - 1 entries; from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high; it empties the heap
    output logic ready,  // it can push or pop in this clock
    input wire push,  // add an entry
    input wire [WIDTH-1:0] entry,  // that entry
    input wire pop,  // remove the top; not with `push`
    output logic is_empty,  // it holds nothing
    output logic [WIDTH-1:0] top  // the least entry, while it is ready and not empty
);
  // verilator lint_off GENUNNAMED
  if (KEY_BITS < 1 || KEY_BITS > WIDTH) rm_list_heap_needs_a_key_within_its_entry u_error ();
  if (ADDRESS_BITS < 1) rm_list_heap_needs_address_bits_of_1_or_more u_error ();

  localparam int A = ADDRESS_BITS;

  // Place i has the children 2i and 2i + 1. A pop moves the hole down along the lesser children,
  // and fills it with the last entry. That entry, or a pushed one, then rises to its place.
  typedef enum logic [3:0] {
    Idle,
    ReadLeft,
    ReadRight,
    HoldRight,
    CompareChildren,
    Descend,
    ReadLast,
    HoldLast,
    ReadParent,
    HoldParent,
    CompareParent,
    Rise,
    ReadTop
  } phase_e;

  phase_e phase_q;
  logic [A-1:0] count_q, hole_q, read_address;
  logic [WIDTH-1:0] held_q, other_q;
  logic takes_other_q;

  wire [A:0] left = {hole_q, 1'b0};
  wire other_is_less = other_q[WIDTH-1-:KEY_BITS] < held_q[WIDTH-1-:KEY_BITS];

  assign ready = phase_q == Idle;
  assign is_empty = count_q == 0;

  always_comb begin
    case (phase_q)
      ReadLeft: read_address = A'(left);
      ReadRight: read_address = A'({hole_q, 1'b1});
      ReadLast: read_address = count_q + 1'b1;
      ReadParent: read_address = hole_q >> 1;
      default: read_address = A'(1);
    endcase
  end

  rm_ram #(
      .ADDRESS_BITS(A),
      .LANE_BITS(WIDTH)
  ) u_entries (
      .clk,
      .write(phase_q == Descend || phase_q == Rise),
      .write_address(hole_q),
      .write_data(takes_other_q ? other_q : held_q),
      .read(!ready),
      .read_address,
      .read_data(top)
  );

  always_ff @(posedge clk) begin
    case (phase_q)
      Idle: begin
        held_q <= entry;
        if (push) {count_q, hole_q} <= {2{count_q + 1'b1}};
        if (pop) {count_q, hole_q} <= {count_q - 1'b1, A'(1)};
        if (push) phase_q <= ReadParent;
        if (pop) phase_q <= ReadLeft;
      end
      ReadLeft:
      if (left > {1'b0, count_q}) phase_q <= ReadLast;
      else phase_q <= ReadRight;
      ReadRight: begin
        held_q  <= top;
        phase_q <= HoldRight;
      end
      HoldRight: begin
        other_q <= top;
        phase_q <= CompareChildren;
      end
      CompareChildren: begin
        takes_other_q <= left != {1'b0, count_q} && other_is_less;
        phase_q <= Descend;
      end
      Descend: begin
        hole_q  <= A'({hole_q, takes_other_q});
        phase_q <= ReadLeft;
      end
      ReadLast: phase_q <= HoldLast;
      HoldLast: begin
        held_q  <= top;
        phase_q <= ReadParent;
      end
      ReadParent: phase_q <= HoldParent;
      HoldParent: begin
        other_q <= top;
        phase_q <= CompareParent;
      end
      CompareParent: begin
        takes_other_q <= hole_q != A'(1) && !other_is_less;
        phase_q <= Rise;
      end
      Rise: begin
        hole_q <= hole_q >> 1;
        if (takes_other_q) phase_q <= ReadParent;
        else phase_q <= ReadTop;
      end
      default: phase_q <= Idle;
    endcase

    if (rst) begin
      phase_q <= Idle;
      count_q <= '0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && push && count_q == '1) !== 1'b1)
    else $fatal(1, "FAIL: %m: a push into a full heap");
    assert ((!rst && pop && is_empty) !== 1'b1)
    else $fatal(1, "FAIL: %m: a pop from an empty heap");
    assert ((!rst && (push || pop) && !ready) !== 1'b1)
    else $fatal(1, "FAIL: %m: a push or pop while the heap is busy");
  end
`endif
endmodule

`default_nettype wire
