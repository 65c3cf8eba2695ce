import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { basic, bearer } from '../support/http.js';
import type { Api } from '../support/http.js';
import { scratchDirectory } from '../support/scratch.js';

export const PASSWORD = 'the admin pässword';
export const SECRET = 'a secret that only the peers know';
export const SECURED = {
  env: { GRAPHDB_ADMIN_PASSWORD: PASSWORD, GRAPHDB_CLUSTER_SECRET: SECRET },
};

/** Gives the headers that sign the new user in. */
export async function addUser(admin: Api, name: string, role: string) {
  const password = `password of ${name}`;
  const { status, text } = await admin.post('/api/users', { name, password, role });
  expect(status, text).toBe(201);
  return basic(name, password);
}

export async function addToken(admin: Api, name: string, role: string) {
  const { status, text, json } = await admin.post('/api/tokens', { name, role });
  expect(status, text).toBe(201);
  return bearer(json.token);
}

/** A certificate authority in a folder of its own. */
export class Authority {
  private readonly folder = scratchDirectory();
  readonly path = join(this.folder, 'ca.pem');
  private issued = 0;

  constructor() {
    this.request('-x509', '-subj', '/CN=Test CA', '-keyout', 'ca.key', '-out', 'ca.pem');
  }

  get pem() {
    return readFileSync(this.path, 'utf8');
  }

  issue(name = 'node', address = '127.0.0.1') {
    const [cert, key] = ['pem', 'key'].map((end) => join(this.folder, `${this.issued}.${end}`));
    this.issued++;
    const extensions = [`subjectAltName=IP:${address}`, 'basicConstraints=CA:FALSE'];
    this.request(
      ...['-x509', '-CA', 'ca.pem', '-CAkey', 'ca.key', '-subj', `/CN=${name}`],
      ...['-keyout', key, '-out', cert, ...extensions.flatMap((each) => ['-addext', each])],
    );
    const flags = ['--tls-cert', cert, '--tls-key', key, '--tls-ca', this.path];
    const replaceWith = (other: { cert: string; key: string }) => {
      writeFileSync(cert, readFileSync(other.cert));
      writeFileSync(key, readFileSync(other.key));
    };
    return { cert, key, flags, replaceWith };
  }

  private request(...args: string[]) {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2'];
    execFileSync('openssl', ['req', ...key, ...args], { cwd: this.folder, stdio: 'pipe' });
  }
}
