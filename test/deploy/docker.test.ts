/** There may be no container engine, so the Dockerfile's steps are carried out in folders. */
import { cpSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { DEPLOY, Hosts, output, readDeployed } from './support.js';

/** The files that `.dockerignore` lets through. */
function buildContext() {
  const context = scratchDirectory();
  for (const [, name] of readDeployed('../.dockerignore').matchAll(/^!(.*)$/gm)) {
    cpSync(join(ROOT, name), join(context, name), { recursive: true });
  }
  return context;
}

/** Each stage is a folder that stands for `/`. */
async function buildImage(dockerfile: string) {
  const context = buildContext();
  const roots = new Map<string, string>();
  let image = { root: '', directory: '/', settings: {} };
  for (const [, step, rest] of dockerfile.matchAll(/^([A-Z]+) (.*)$/gm)) {
    const words = rest.split(' ');
    const inImage = (path: string) => join(image.root, resolve(image.directory, path));
    if (step === 'FROM') {
      image = { root: scratchDirectory(), directory: '/', settings: {} };
      roots.set(`--from=${words[2]}`, image.root);
    } else if (step === 'WORKDIR') {
      mkdirSync(inImage((image.directory = rest)));
    } else if (step === 'RUN') {
      const env = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS };
      await output(['sh', '-c', rest], { cwd: inImage('.'), env });
    } else if (step === 'COPY') {
      const paths = words.filter((word) => !word.startsWith('--'));
      const target = inImage(paths.pop()!);
      for (const source of paths.map((path) => join(roots.get(words[0]) ?? context, path))) {
        const to = statSync(source).isDirectory() ? target : join(target, basename(source));
        cpSync(source, to, { recursive: true, verbatimSymlinks: true });
      }
    } else {
      const [name, value] = step === 'ENV' ? rest.split('=') : [step, rest];
      image.settings[name] = value;
    }
  }
  return image;
}

test(
  "the Dockerfile's steps give programs that make a cluster with the Compose file's settings",
  DEPLOY,
  async () => {
    const { root, settings } = await buildImage(readDeployed('docker/Dockerfile'));
    const { USER, PATH, ENTRYPOINT, GRAPHDB_DB, GRAPHDB_ADDR, GRAPHDB_BOLT_ADDR, VOLUME } =
      settings;
    expect([USER, GRAPHDB_DB]).toEqual(['1000:1000', VOLUME]);
    expect(
      ['app/src', 'app/node_modules/typescript', VOLUME].filter((path) =>
        existsSync(join(root, path)),
      ),
    ).toEqual([VOLUME]);

    const services = Object.values(
      parse(readDeployed('docker/compose.yaml'), { merge: true }).services,
    );
    const hosts = new Hosts(
      services.map(({ hostname }) => hostname),
      join(root, PATH.split(':')[0]),
    );
    for (const { hostname, environment, command } of services) {
      const given = Object.entries(environment).map(([name, value]) => [
        name,
        value.replace(/^\$\{(\w+).*/, 'value of $1'),
      ]);
      hosts.start(hostname, [...JSON.parse(ENTRYPOINT), ...command], {
        GRAPHDB_DB: hosts.homeOf(hostname),
        GRAPHDB_ADDR,
        GRAPHDB_BOLT_ADDR,
        ...Object.fromEntries(given),
      });
    }
    await hosts.checkCluster('value of GRAPHDB_ADMIN_PASSWORD');
    const [{ hostname, healthcheck }] = services;
    expect(await hosts.start(hostname, healthcheck.test.slice(1)).exited).toBe(0);
  },
);
