import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import * as s3 from '@aws-sdk/client-s3';
import { LIMITS, MIB } from '../base/limits.js';
import type { S3Location } from '../base/locations.js';
import type { ObjectStore, StoredObject } from './object-store.js';
import { createClient, explained, statusOf } from './s3-client.js';

/** An upload has at most 10,000 parts, so they begin at this size and double after each thousand. */
const PART_BYTES = 8 * MIB;
/** Cleaning up after a failure or a Ctrl+C gets only this long. */
const ABORT_MS = 3000;

type Bytes = AsyncIterable<Buffer> | Iterable<Buffer>;
type Request<Reply> = (options: { abortSignal: AbortSignal }) => Promise<Reply>;

/** The objects below a prefix of a bucket. The empty key stands for the prefix itself. */
export class S3Store implements ObjectStore {
  private readonly client = createClient();

  constructor(
    private readonly place: S3Location,
    private readonly signal: AbortSignal | undefined,
  ) {}

  locationOf(key: string): string {
    return `s3://${this.place.bucket}/${this.nameOf(key).Key}`;
  }

  async *list(prefix: string, after?: string): AsyncGenerator<StoredObject, void> {
    const query = {
      Bucket: this.place.bucket,
      Prefix: this.root + prefix,
      StartAfter: after === undefined ? after : this.root + after,
    };
    let ContinuationToken: string | undefined;
    do {
      const command = new s3.ListObjectsV2Command({ ...query, ContinuationToken });
      const page = await this.ask('list', prefix, (options) => this.client.send(command, options));
      for (const { Key = '/', Size: size = 0 } of page.Contents ?? [])
        if (!Key.endsWith('/')) yield { key: Key.slice(this.root.length), size };
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
  }

  async sizeOf(key: string): Promise<number | undefined> {
    const name = this.nameOf(key);
    if (name.Key === '') return undefined;
    const head = await this.ask('read', key, (options) =>
      this.client.send(new s3.HeadObjectCommand(name), options).catch((error: unknown) => {
        if (statusOf(error) !== 404) throw error;
      }),
    );
    // A service that has real folders answers for those too.
    return head?.ContentType?.includes('directory') ? undefined : head?.ContentLength;
  }

  /** It reads a range at a time, so a slow reader holds no connection, and a broken one costs one range. */
  async *read(key: string): AsyncGenerator<Buffer, void> {
    let IfMatch: string | undefined;
    for (let [offset, size] = [0, Infinity]; offset < size;) {
      const Range = `bytes=${offset}-${offset + PART_BYTES - 1}`;
      const command = new s3.GetObjectCommand({ ...this.nameOf(key), Range, IfMatch });
      const range = await this.ask('read', key, (options) => this.readRange(command, options));
      if (range.bytes.length === 0) return;
      offset += range.bytes.length;
      size = Number(range.reply?.ContentRange?.split('/')[1] ?? offset);
      IfMatch = range.reply?.ETag;
      for (let at = 0; at < range.bytes.length; at += MIB) yield range.bytes.subarray(at, at + MIB);
    }
  }

  async write(key: string, bytes: Bytes): Promise<void> {
    const parts = partsOf(bytes);
    try {
      const first = (await parts.next()).value ?? Buffer.alloc(0);
      if (first.length >= PART_BYTES) {
        await this.writeInParts(key, first, parts);
        return;
      }
      const command = new s3.PutObjectCommand({ ...this.nameOf(key), ...bodyOf(first) });
      await this.ask('write', key, (options) => this.client.send(command, options));
    } finally {
      await parts.return();
    }
  }

  async delete(key: string): Promise<void> {
    const command = new s3.DeleteObjectCommand(this.nameOf(key));
    await this.ask('delete', key, (options) => this.client.send(command, options));
  }

  async removeBrokenWrites(prefix: string, idleMs: number): Promise<number> {
    const [Bucket, Prefix] = [this.place.bucket, this.root + prefix];
    let [count, markers] = [0, {}];
    for (;;) {
      const command = new s3.ListMultipartUploadsCommand({ Bucket, Prefix, ...markers });
      const page = await this.ask('list', prefix, (options) => this.client.send(command, options));
      for (const { Key, UploadId, Initiated } of page.Uploads ?? []) {
        const upload = { Bucket, Key, UploadId };
        const activeMs = Math.max(Number(Initiated ?? 0), await this.lastPartMs(prefix, upload));
        // Some services give no time for an upload that has no part yet, and it takes no room.
        if (activeMs === 0 || Date.now() - activeMs < idleMs) continue;
        const abort = new s3.AbortMultipartUploadCommand(upload);
        await this.ask('clean up', prefix, (options) => this.client.send(abort, options));
        count++;
      }
      if (!page.IsTruncated) return count;
      markers = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
    }
  }

  close(): void {
    this.client.destroy();
  }

  /** What stands before every key but the empty one. */
  private get root(): string {
    return this.place.key === '' ? '' : `${this.place.key}/`;
  }

  private nameOf(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.place.bucket, Key: key === '' ? this.place.key : this.root + key };
  }

  private async ask<Reply>(action: string, key: string, request: Request<Reply>): Promise<Reply> {
    const { signal } = this;
    signal?.throwIfAborted();
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const timer = setTimeout(end, LIMITS.objectRequestMs);
    signal?.addEventListener('abort', end);
    try {
      return await request({ abortSignal: ending.signal });
    } catch (error) {
      signal?.throwIfAborted();
      throw explained(error, `${action} ${this.locationOf(key)}`);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
    }
  }

  /** The SDK tries a request again, but not a body that breaks off. */
  private async readRange(
    command: s3.GetObjectCommand,
    options: { abortSignal: AbortSignal },
  ): Promise<{ reply?: s3.GetObjectCommandOutput; bytes: Buffer }> {
    for (let attempt = 1; ; attempt++) {
      const reply = await this.client.send(command, options).catch((error: unknown) => {
        // An empty object has no range.
        if (statusOf(error) !== 416) throw error;
      });
      if (!reply) return { bytes: Buffer.alloc(0) };
      try {
        const pieces = await (reply.Body as Readable).toArray({ signal: options.abortSignal });
        return { reply, bytes: Buffer.concat(pieces as Buffer[]) };
      } catch (error) {
        if (attempt === LIMITS.objectAttempts || options.abortSignal.aborted) throw error;
      }
    }
  }

  private async writeInParts(
    key: string,
    first: Buffer,
    rest: AsyncGenerator<Buffer, void>,
  ): Promise<void> {
    const { client } = this;
    const name = this.nameOf(key);
    const create = new s3.CreateMultipartUploadCommand(name);
    const { UploadId } = await this.ask('write', key, (options) => client.send(create, options));
    const upload = { ...name, UploadId };
    try {
      const Parts: s3.CompletedPart[] = [];
      for (
        let part: Buffer | undefined = first;
        part;
        part = (await rest.next()).value ?? undefined
      ) {
        const PartNumber = Parts.length + 1;
        const command = new s3.UploadPartCommand({ ...upload, PartNumber, ...bodyOf(part) });
        const { ETag } = await this.ask('write', key, (options) => client.send(command, options));
        Parts.push({ PartNumber, ETag });
      }
      const complete = new s3.CompleteMultipartUploadCommand({
        ...upload,
        MultipartUpload: { Parts },
      });
      await this.ask('write', key, (options) => client.send(complete, options));
    } catch (error) {
      // If this fails too, `removeBrokenWrites` finds the upload later.
      await client
        .send(new s3.AbortMultipartUploadCommand(upload), {
          abortSignal: AbortSignal.timeout(ABORT_MS),
        })
        .catch(() => undefined);
      throw error;
    }
  }

  /** 0 if the upload has no part, or is over. */
  private async lastPartMs(prefix: string, upload: s3.ListPartsCommandInput): Promise<number> {
    let latest = 0;
    for (let PartNumberMarker: string | undefined; ;) {
      const command = new s3.ListPartsCommand({ ...upload, PartNumberMarker });
      const page = await this.ask('list', prefix, (options) =>
        this.client.send(command, options).catch((error: unknown) => {
          if (statusOf(error) !== 404) throw error;
        }),
      );
      for (const { LastModified } of page?.Parts ?? [])
        latest = Math.max(latest, Number(LastModified ?? 0));
      if (!page?.IsTruncated) return latest;
      PartNumberMarker = page.NextPartNumberMarker;
    }
  }
}

function bodyOf(bytes: Buffer): { Body: Buffer; ContentMD5: string } {
  return { Body: bytes, ContentMD5: createHash('md5').update(bytes).digest('base64') };
}

/** All but the last of a thousand have one size, since some services insist on that. */
async function* partsOf(bytes: Bytes): AsyncGenerator<Buffer, void> {
  let pieces: Buffer[] = [];
  let [held, count] = [0, 0];
  for await (let piece of bytes) {
    for (
      let size;
      held + piece.length >= (size = PART_BYTES * 2 ** Math.floor(count / 1000));
      count++
    ) {
      yield Buffer.concat([...pieces, piece], size);
      piece = piece.subarray(size - held);
      [pieces, held] = [[], 0];
    }
    pieces.push(piece);
    held += piece.length;
  }
  if (held > 0) yield Buffer.concat(pieces);
}
