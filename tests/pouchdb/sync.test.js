// PouchDB against a running server. docs/rest-documents.md says how to run it.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import http from 'pouchdb-adapter-http';
import memory from 'pouchdb-adapter-memory';
import core from 'pouchdb-core';
import replication from 'pouchdb-replication';

const PouchDB = core.plugin(memory).plugin(http).plugin(replication);
const setting = name => process.env[name] ?? assert.fail(`Set ${name}.`);
const publicUrl = setting('REPLICATION_PUBLIC_URL').replace(/\/$/, '');
const adminUrl = setting('REPLICATION_ADMIN_URL').replace(/\/$/, '');
const authorization = `Basic ${Buffer.from(`Administrator:${setting('REPLICATION_ADMIN_PASSWORD')}`).toString('base64')}`;
const sync = 'function (doc) { if (doc.bad) throw({forbidden: "bad"}); channel(doc.channels); }';
const channels = ['A'];

// The timeout guards against a hang, and is never what a test waits for.
function scenario(name, body) {
  test(name, { timeout: 120_000 }, async t => {
    const db = `pouch_${randomUUID().replaceAll('-', '')}`;
    const admin = async (method, path, json) => {
      const headers = { authorization, accept: 'application/json', 'content-type': 'application/json' };
      const reply = await fetch(`${adminUrl}/${db}/${path}`, { method, headers, body: JSON.stringify(json) });
      const text = await reply.text();
      assert.ok(reply.ok, `${method} ${path} gave ${reply.status}: ${text}`);
      return text && JSON.parse(text);
    };
    const grant = (...held) => admin('PUT', '_user/alice', { admin_channels: held });
    const device = () => new PouchDB(randomUUID(), { adapter: 'memory' });
    await admin('PUT', '', { sync, allow_conflicts: true });
    t.after(() => admin('DELETE', ''));
    await admin('PUT', '_user/alice', { password: 'password', admin_channels: channels });
    const remote = new PouchDB(`${publicUrl}/${db}`, { auth: { username: 'alice', password: 'password' }, skip_setup: true });
    await body({ admin, grant, device, remote, local: device() });
  });
}

const idsOf = async db => (await db.allDocs()).rows.map(row => row.id);

const arrival = (db, id) => new Promise((resolve, reject) => {
  const feed = db.changes({ live: true, since: 0, include_docs: true }).on('error', reject).on('change', change => {
    if (change.id === id) {
      feed.cancel();
      resolve(change.doc);
    }
  });
});

scenario('documents go both ways, and a second sync moves nothing', async ({ admin, local, remote }) => {
  const docs = prefix => Array.from({ length: 120 }, (_, n) => ({ _id: `${prefix}/é ${n}`, n, channels }));
  await local.bulkDocs(docs('device'));
  await admin('POST', '_bulk_docs', { docs: docs('server') });
  await local.sync(remote);
  const revisions = ({ rows }) => Object.fromEntries(rows.map(row => [row.id, row.value.rev]));
  assert.equal((await idsOf(local)).length, 240);
  assert.deepEqual(revisions(await local.allDocs()), revisions(await admin('GET', '_all_docs')));
  const again = await local.sync(remote);
  assert.deepEqual([again.push.docs_written, again.pull.docs_written], [0, 0]);
});

scenario('attachments reach another device, and outlast an edit', async ({ device, local, remote }) => {
  const data = Buffer.from(Array.from({ length: 200_001 }, (_, n) => n % 251));
  await local.put({ _id: 'a', channels, _attachments: { 'dir/f.bin': { content_type: 'application/octet-stream', data } } });
  const other = device();
  await local.sync(remote);
  await other.sync(remote);
  await other.put({ ...await other.get('a'), edited: true });
  await other.sync(remote);
  await local.sync(remote);
  assert.equal((await local.get('a')).edited, true);
  for (const db of [local, other, remote]) {
    assert.ok(data.equals(await db.getAttachment('a', 'dir/f.bin')));
  }
});

scenario('a conflict has one winner everywhere, and resolving it spreads', async ({ device, local, remote }) => {
  const other = device();
  const syncAll = async () => {
    for (const db of [local, other, local]) await db.sync(remote);
  };
  await local.put({ _id: 'a', channels });
  await syncAll();
  await local.put({ ...await local.get('a'), by: 'local' });
  await other.put({ ...await other.get('a'), by: 'other' });
  await syncAll();
  const winner = await remote.get('a', { conflicts: true });
  assert.equal(winner._conflicts.length, 1);
  for (const db of [local, other]) assert.deepEqual(await db.get('a', { conflicts: true }), winner);
  await other.remove('a', winner._rev);
  await syncAll();
  for (const db of [local, other, remote]) {
    const doc = await db.get('a', { conflicts: true });
    assert.deepEqual([doc._rev, doc._conflicts], [winner._conflicts[0], undefined]);
  }
});

scenario('deletions go both ways', async ({ admin, local, remote }) => {
  const [a, b] = await local.bulkDocs([{ _id: 'a', channels }, { _id: 'b', channels }, { _id: 'c', channels }]);
  await local.sync(remote);
  await local.remove('a', a.rev);
  await admin('DELETE', `b?rev=${b.rev}`);
  await local.sync(remote);
  assert.deepEqual([await idsOf(local), await idsOf(remote)], [['c'], ['c']]);
});

scenario('a user gets its channels, a back-fill on a grant, and no body after a removal', async ({ admin, grant, local, remote }) => {
  await admin('PUT', 'b', { channels: ['B'] });
  const { rev } = await admin('PUT', 'a', { channels });
  await local.sync(remote);
  assert.deepEqual(await idsOf(local), ['a']);
  await grant('A', 'B');
  await local.sync(remote);
  assert.deepEqual(await idsOf(local), ['a', 'b']);
  const moved = await admin('PUT', `a?rev=${rev}`, { channels: ['C'], secret: 1 });
  await local.sync(remote);
  const doc = await local.get('a');
  assert.deepEqual([doc._rev, doc.secret, doc.channels], [moved.rev, undefined, undefined]);
});

scenario('a design document and a refused one do not stop a push', async ({ local, remote }) => {
  await local.bulkDocs([{ _id: '_design/app', views: {} }, { _id: 'bad', bad: true }, { _id: 'good', channels }]);
  const denied = [];
  const result = await local.replicate.to(remote).on('denied', error => denied.push(error.id));
  assert.deepEqual([result.ok, denied, await idsOf(remote)], [true, ['bad'], ['good']]);
});

scenario('a live sync carries writes and a back-fill', async ({ admin, grant, local, remote }) => {
  await admin('PUT', 'old', { channels: ['B'] });
  const live = local.sync(remote, { live: true });
  const failure = new Promise((_, reject) => live.on('error', reject));
  const reaches = (db, id) => Promise.race([arrival(db, id), failure]);
  try {
    await admin('PUT', 'down', { channels, n: 1 });
    assert.equal((await reaches(local, 'down')).n, 1);
    await local.put({ _id: 'up', channels, n: 2 });
    assert.equal((await reaches(remote, 'up')).n, 2);
    await grant('A', 'B');
    assert.deepEqual((await reaches(local, 'old')).channels, ['B']);
  } finally {
    live.cancel();
    await live;
  }
});
