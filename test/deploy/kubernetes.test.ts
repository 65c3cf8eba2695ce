import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { ROOT } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { DEPLOY, Hosts, installedPrograms, output, readDeployed } from './support.js';
import { faultsIn } from './kubernetes-schemas.js';

/** What `kubectl apply -k` would send, with secrets made as the file says. */
async function build() {
  const folder = scratchDirectory();
  cpSync(join(ROOT, 'deploy/kubernetes'), folder, {
    recursive: true,
    filter: (path) => !path.endsWith('secrets'),
  });
  const [, makeSecrets] = /^# +(mkdir secrets.*)$/m.exec(
    readDeployed('kubernetes/kustomization.yaml'),
  )!;
  await output(['sh', '-c', makeSecrets], { cwd: folder });
  // Kustomize breaks base64 into lines, which the API server joins.
  const reviver = (_, value) =>
    /^[\w+/=]+\n[\w+/=\n]+$/.test(typeof value === 'string' ? value : '')
      ? value.replaceAll('\n', '')
      : value;
  return parseAllDocuments(await output(['kubectl', 'kustomize', folder])).map((each) =>
    each.toJS({ reviver }),
  );
}

test("the manifests hold to Kubernetes' schemas, and fit together", DEPLOY, async () => {
  const manifests = await build();
  expect(manifests.map(({ kind }) => kind).sort()).toEqual([
    'PodDisruptionBudget',
    'Secret',
    'Service',
    'Service',
    'StatefulSet',
  ]);
  expect(await faultsIn(manifests)).toBe('');

  const set = manifests.find(({ kind }) => kind === 'StatefulSet');
  const wrong = [{ replicas: 2.5 }, { podManagmentPolicy: 'Parallel' }].map((change) => ({
    ...set,
    spec: { ...set.spec, ...change },
  }));
  expect(await faultsIn(wrong)).toMatch(/replicas[^]*podManagmentPolicy/);
  for (const { kind, spec } of manifests.filter((each) => each.spec)) {
    expect(set.spec.template.metadata.labels, kind).toEqual(
      spec.selector.matchLabels ?? spec.selector,
    );
  }
  const peers = manifests.find(({ metadata }) => metadata.name === set.spec.serviceName);
  expect(peers.spec).toMatchObject({ clusterIP: 'None', publishNotReadyAddresses: true });
  expect(set.spec.podManagementPolicy).toBe('Parallel');
});

test("three pods' own commands and environments give a healthy cluster", DEPLOY, async () => {
  const manifests = await build();
  const { metadata, spec } = manifests.find(({ kind }) => kind === 'StatefulSet');
  const [container] = spec.template.spec.containers;
  const secretAt = ({ name, key }) => {
    const { data } = manifests.find(
      (each) => each.kind === 'Secret' && each.metadata.name === name,
    );
    return Buffer.from(data[key], 'base64').toString();
  };
  const pods = Array.from({ length: spec.replicas }, (_, i) => `${metadata.name}-${i}`);
  const hosts = new Hosts(pods, installedPrograms(), `.${spec.serviceName}`);
  const environmentOf = (pod: string) =>
    Object.fromEntries(
      container.env.map(({ name, valueFrom: { fieldRef, secretKeyRef } }) => [
        name,
        fieldRef
          ? { 'metadata.name': pod, 'metadata.namespace': 'default' }[fieldRef.fieldPath]
          : secretAt(secretKeyRef),
      ]),
    );
  const start = (pod: string) => {
    const env = environmentOf(pod);
    const volume = container.volumeMounts.find(
      ({ name }) => name === spec.volumeClaimTemplates[0].metadata.name,
    );
    const mapped = (arg: string) =>
      arg
        .replace(/\$\((\w+)\)/g, (_, name) => env[name])
        .replace(volume.mountPath, hosts.homeOf(pod));
    return hosts.start(pod, [...container.command, ...container.args].map(mapped), env);
  };
  const probe = async (pod: string, { httpGet: { path, port } }) =>
    (
      await hosts.probe(pod, path, container.ports.find(({ name }) => name === port).containerPort)
    ).slice(0, 3);

  const first = start(pods[0]);
  await eventually(
    'the first pod has started',
    async () => (await probe(pods[0], container.startupProbe)) === '200',
  );
  expect([
    await probe(pods[0], container.livenessProbe),
    await probe(pods[0], container.readinessProbe),
  ]).toEqual(['200', '503']);
  const others = pods.slice(1).map(start);
  await hosts.checkCluster(environmentOf(pods[0]).GRAPHDB_ADMIN_PASSWORD.trim());
  for (const pod of pods) expect(await probe(pod, container.readinessProbe)).toBe('200');

  for (const pod of [first, ...others]) expect(await pod.stop('SIGTERM')).toBe(0);
  start(pods[0]);
  await eventually(
    'it has started again',
    async () => (await probe(pods[0], container.startupProbe)) === '200',
  );
  expect(await probe(pods[0], container.readinessProbe), 'before it has rejoined').toBe('503');
  pods.slice(1).forEach(start);
  await hosts.healthy();
  for (const pod of pods) expect(await probe(pod, container.readinessProbe)).toBe('200');
});
