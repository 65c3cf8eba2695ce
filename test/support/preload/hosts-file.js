// Loaded into a node before its own code. Names are looked up in the JSON file that TEST_HOSTS
// names, and nowhere else. TEST_HOST_NAME is the machine's name.
import dns from 'node:dns';
import { readFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isIP } from 'node:net';
import os from 'node:os';

async function lookup(name, options) {
  const address = isIP(name)
    ? name
    : JSON.parse(readFileSync(process.env.TEST_HOSTS, 'utf8'))[name];
  if (!address) throw Object.assign(new Error(`ENOTFOUND ${name}`), { code: 'ENOTFOUND' });
  return options?.all ? [{ address, family: 4 }] : { address, family: 4 };
}

dns.promises.lookup = lookup;
dns.lookup = (name, options, done = options) =>
  lookup(name, options).then((found) => done(null, found.address ?? found, 4), done);
os.hostname = () => process.env.TEST_HOST_NAME;
syncBuiltinESMExports();
