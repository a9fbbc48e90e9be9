// The messages of the benchmark, and what a correct relay makes of them.

const ORDER_BYTES = 260;

function order(id, tiers) {
  const big = id % 2 === 1;
  const price = (big ? 60 : 10) + (id % 7);
  const items = [
    { sku: `A-${100 + (id % 900)}`, quantity: 1, price },
    { sku: `B-${999 - (id % 900)}`, quantity: 2, price },
  ];
  const tier = big ? `t${String((id >> 1) % tiers).padStart(3, "0")}` : "none";
  const value = { id, customer: `customer-${id % 5000}`, tier, currency: "EUR", items, total: price * 3, note: "" };
  value.note = "x".repeat(ORDER_BYTES - JSON.stringify(value).length);
  return value;
}

/** Every second order has a total over 100 and one of `tiers` tiers. `change` is what a relay does to those. */
export function workload(count, { tiers = 1, change = (value) => ({ ...value, priority: "high" }) } = {}) {
  const orders = Array.from({ length: count }, (_, id) => order(id, tiers));
  const lines = orders.map((value) => JSON.stringify(value));
  const expected = orders.filter(({ total }) => total > 100).map((value) => JSON.stringify(change(value)));
  return { count, lines, input: Buffer.from(`${lines.join("\n")}\n`), lineBytes: ORDER_BYTES + 1, expected };
}

export function withSum(value) {
  return { ...value, sum: value.items.reduce((sum, item) => sum + item.quantity * item.price, 0) };
}
