// Everything here that talks to the program knows nothing of it but the IDL.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { AnchorProvider, BN, EventParser, Program, Wallet, utils, web3 } from "@anchor-lang/core";
import type { Idl } from "@anchor-lang/core";

import idl from "../../artifacts/spendcap.json";
import migrate from "../../migrations/deploy";
import { Chain } from "./support/chain";
import type { Json, Key } from "./support/chain";

let chain: Chain;
before(async () => (chain = await Chain.start()));
after(() => chain.stop());

const tokenProgram = utils.token.TOKEN_PROGRAM_ID;
const usdc = (whole: number): BN => new BN(whole * 1e6);

function providerFor(key: Key): AnchorProvider {
  return new AnchorProvider(chain.connection, new Wallet(key.pair), { commitment: "confirmed" });
}

/** An address whose first seed is one of the IDL's constants. */
function derive(constant: string, ...seeds: Buffer[]): web3.PublicKey {
  const prefix = JSON.parse(idl.constants.find((it) => it.name === constant)?.value ?? "");
  const program = new web3.PublicKey(idl.address);
  return web3.PublicKey.findProgramAddressSync([Buffer.from(prefix), ...seeds], program)[0];
}

async function eventOf(program: Program, signature: string): Promise<Json> {
  const landed = await chain.connection.getTransaction(signature, {
    maxSupportedTransactionVersion: 0,
  });
  const parser = new EventParser(program.programId, program.coder);
  const events = [...parser.parseLogs(landed?.meta?.logMessages ?? [], true)];
  assert.equal(events.length, 1);
  return { name: events[0].name, ...events[0].data };
}

test("the IDL alone opens, pays, queues, cancels, and decodes accounts, events and errors", async () => {
  const keys = await Promise.all([chain.key(1, 100), chain.key(1), chain.key(1)]);
  const [owner, agent, seller] = keys.map((key) => key.pair.publicKey);
  const [asOwner, asAgent] = keys.map((key) => new Program(idl as Idl, providerFor(key)));
  const accounts: Json = asOwner.account;
  const mint = chain.usdc;
  // An untyped `Program` has no way to say that an optional account is absent.
  const none: Json = null;

  const create = asOwner.methods
    .createTreasury("ops", null, [{ rule: { queueFrom: {} }, value: usdc(25) }])
    .accounts({ owner, payer: owner, unitMint: mint });
  const { treasury }: Json = await create.pubkeys();
  assert.equal((await eventOf(asOwner, await create.rpc())).name, "opened");
  const vault = chain.usdcAccount(treasury);
  const funds = { treasury, mint, vault, tokenProgram };
  await asOwner.methods
    .addAsset({ unit: {} }, false)
    .accounts({ ...funds, owner, payer: owner })
    .rpc();
  await asOwner.methods
    .deposit(usdc(100))
    .accounts({ ...funds, depositor: owner, source: chain.usdcAccount(owner) })
    .rpc();
  const open = asOwner.methods
    .createBudget(agent, [{ rule: { daily: {} }, value: usdc(50) }])
    .accounts({ authority: owner, payer: owner, treasury, manager: none });
  const { budget }: Json = await open.pubkeys();
  await open.rpc();

  const stored = await accounts.treasury.fetch(treasury);
  assert.ok(stored.owner.equals(owner) && stored.assets[0].vault.equals(vault));
  assert.equal(stored.budgets, 1);

  const family = { ...funds, manager: none, budget };
  const paying = { ...family, agent, destination: chain.usdcAccount(seller), price: none };
  const args = (whole: number) => ({
    amount: usdc(whole),
    idempotencyKey: new BN(0),
    note: "lunch",
    reference: "",
  });
  const pay = (whole: number) => asAgent.methods.pay(args(whole)).accounts(paying).rpc();
  const paid = await eventOf(asAgent, await pay(10));
  assert.deepEqual([paid.name, paid.amount.toNumber(), paid.note], ["paid", 10e6, "lunch"]);
  assert.ok(paid.recipient.equals(seller));
  assert.equal(await chain.balance(seller), 10);

  const named = (code: string) => (error: Json) => {
    const { name, code: number, msg } = idl.errors.find((it) => it.name === code) ?? {};
    assert.deepEqual(error.error?.errorCode, { code: name, number }, String(error));
    return error.error.errorMessage === msg;
  };
  await assert.rejects(pay(41), named("DailyExceeded"));
  await assert.rejects(pay(30), named("QueueRequired"));

  const id: BN = (await accounts.budget.fetch(budget)).nextPayment;
  const payment = derive("PAYMENT_SEED", budget.toBuffer(), id.toArrayLike(Buffer, "le", 8));
  const escrow = derive("ESCROW_SEED", payment.toBuffer());
  const queue = asAgent.methods
    .queue(id, args(30), { notBefore: new BN(0), tip: new BN(0) })
    .accounts({ ...paying, payer: agent, escrow });
  const queued = await eventOf(asAgent, await queue.rpc());
  assert.ok(queued.name === "queued" && queued.payment.equals(payment));
  const held = await accounts.payment.fetch(payment);
  assert.ok(held.amount.eq(usdc(30)) && held.executeAfter.eq(queued.executeAfter));
  const { usage } = (await accounts.budget.fetch(budget)).state;
  assert.deepEqual([usage.total.toNumber(), usage.pending.toNumber()], [10e6, 30e6]);

  const limits = await asAgent.methods
    .limits()
    .accounts({ treasury, manager: none, budget, vault, price: none })
    .view();
  assert.equal(limits.available.toNumber(), 10e6);

  const cancel = asOwner.methods
    .cancel(id)
    .accounts({ ...family, authority: owner, payment, escrow, rentPayer: agent });
  const cancelled = await eventOf(asOwner, await cancel.rpc());
  assert.deepEqual([cancelled.name, cancelled.refunded.toNumber()], ["cancelled", 30e6]);
  assert.equal(await accounts.payment.fetchNullable(payment), null);
  assert.equal(await chain.balance(treasury), 90);
});

test("the migration opens what `treasury create` would, once", async (t) => {
  const owner = await chain.key(1);
  const log = t.mock.method(console, "log", () => {});
  const said = (): string => log.mock.calls.map((call) => call.arguments[0]).join("\n");

  await migrate(providerFor(owner));
  const treasury = /SPENDCAP_TREASURY=(\w+)/.exec(said())?.[1] ?? "";
  const twin = await chain.run(owner, "treasury create twin --token USDC");
  const [ours, theirs] = await Promise.all(
    [treasury, twin.treasury].map((treasury) => chain.run({ ...owner, treasury }, "treasury show")),
  );
  assert.equal(ours.rules.daily, "500");
  assert.deepEqual(ours.rules, theirs.rules);
  assert.equal(await chain.balance(treasury), 0);

  await migrate(providerFor(owner));
  assert.match(said(), /open already/);
});
