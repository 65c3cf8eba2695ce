/** A real S3 service on loopback: SeaweedFS, whose `weed` is found in GRAPHDB_TEST_WEED or on the PATH. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { afterAll, beforeAll } from 'vitest';
import { freePort } from '../support/ports.js';
import { Process } from '../support/programs.js';
import { eventually } from '../support/wait.js';

const WEED = process.env.GRAPHDB_TEST_WEED ?? 'weed';
export const BUCKET = 'graphs';
export const KEYS = { accessKeyId: 'TESTACCESSKEY', secretAccessKey: 'test-secret-key' };

export const hasSeaweed = 'GRAPHDB_TEST_WEED' in process.env || !spawnSync(WEED, ['version']).error;
if (!hasSeaweed)
  console.warn('The tests of object storage are skipped, since SeaweedFS is not installed.');

/** The variables that point a program at a port of loopback, and at nothing else. */
export function variablesFor(port: number) {
  return {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
    AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

/** One service for all the tests of a file. */
export function sharedSeaweed() {
  const shared = {} as { port: number; client: S3Client };
  let [folder, weed]: [string?, Process?] = [];
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'graphdb-test-'));
    const credentials = [{ accessKey: KEYS.accessKeyId, secretKey: KEYS.secretAccessKey }];
    const identities = [{ name: 'test', credentials, actions: ['Admin', 'Read', 'Write', 'List'] }];
    writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities }));
    const flags = [
      '-ip=127.0.0.1',
      '-ip.bind=127.0.0.1',
      `-dir=${folder}`,
      '-s3',
      `-s3.config=${folder}/s3.json`,
    ];
    flags.push(
      '-master.volumeSizeLimitMB=256',
      '-volume.max=32',
      '-master.telemetry=false',
      '-s3.port.iceberg=0',
    );
    for (const service of ['master', 'volume', 'filer', 's3']) {
      shared.port = await freePort();
      flags.push(`-${service}.port=${shared.port}`, `-${service}.port.grpc=${await freePort()}`);
    }
    weed = new Process([WEED, 'server', ...flags], { cwd: folder });
    const endpoint = variablesFor(shared.port).AWS_ENDPOINT_URL;
    const client = new S3Client({
      endpoint,
      region: 'us-east-1',
      credentials: { ...KEYS },
      forcePathStyle: true,
    });
    shared.client = client;
    for (const command of [
      new CreateBucketCommand({ Bucket: BUCKET }),
      new PutObjectCommand({ Bucket: BUCKET, Key: 'ready', Body: Buffer.alloc(9000) }),
    ])
      await eventually('SeaweedFS serves', () => !weed!.isRunning || client.send(command));
    if (!weed.isRunning) throw new Error(`SeaweedFS did not start: ${weed.stderr.slice(0, 2000)}`);
  });
  afterAll(async () => {
    shared.client.destroy();
    await weed!.stop('SIGKILL');
    rmSync(folder!, { recursive: true });
  });
  return shared;
}
