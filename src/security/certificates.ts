import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import type { SecureContext, SecureContextOptions, Server } from 'node:tls';
import { GraphDbError, messageOf } from '../base/errors.js';
import type { Logger } from '../base/logger.js';

/** The files are read and not watched, because Kubernetes and certbot replace them by moving links. */
const POLL_MS = 1000;

export interface CertificateFiles {
  readonly cert: string;
  readonly key: string;
  /** What peers' certificates are checked against. By default, Node's own list. */
  readonly ca: string | undefined;
}

interface Loaded {
  readonly options: SecureContextOptions;
  readonly context: SecureContext;
  readonly expiresMs: number;
}

/** A node's certificate, which follows its files. Connections that are open keep the one that they have. */
export class Certificates {
  private readonly servers = new Set<Server>();
  private timer: NodeJS.Timeout | undefined;
  /** Why the files could not be used at the last look. */
  private fault: string | undefined;

  private constructor(
    private readonly files: CertificateFiles,
    private loaded: Loaded,
    private readonly logger: Logger,
  ) {}

  static async load(files: CertificateFiles, logger: Logger): Promise<Certificates> {
    try {
      return new Certificates(files, parse(files, await readAll(files)), logger);
    } catch (error) {
      throw new GraphDbError('BadRequest', messageOf(error));
    }
  }

  get options(): SecureContextOptions {
    return this.loaded.options;
  }

  get context(): SecureContext {
    return this.loaded.context;
  }

  get expiresMs(): number {
    return this.loaded.expiresMs;
  }

  /** Keeps a server that was made with `options` up to date, until `stop`. */
  serve(server: Server): void {
    this.servers.add(server);
    this.timer ??= setInterval(() => void this.reload(), POLL_MS).unref();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** Files that are half written, or of which only one is new so far, change nothing. */
  private async reload(): Promise<void> {
    let fault: string | undefined;
    try {
      const texts = await readAll(this.files);
      const { cert, key, ca } = this.options;
      if (texts.cert !== cert || texts.key !== key || texts.ca !== ca) {
        this.loaded = parse(this.files, texts);
        for (const server of this.servers) server.setSecureContext(this.options);
        const expires = new Date(this.expiresMs).toISOString();
        this.logger.info({ expires }, 'Reloaded the TLS certificate');
      }
    } catch (error) {
      fault = messageOf(error);
      if (fault !== this.fault) this.logger.warn({}, `Keeping the old TLS certificate. ${fault}`);
    }
    this.fault = fault;
  }
}

async function readAll({ cert, key, ca }: CertificateFiles): Promise<CertificateFiles> {
  const read = (flag: string, path: string): Promise<string> =>
    readFile(path, 'utf8').catch((cause: unknown) => {
      throw new Error(`Cannot read ${flag}: ${messageOf(cause)}.`, { cause });
    });
  return {
    cert: await read('--tls-cert', cert),
    key: await read('--tls-key', key),
    ca: ca === undefined ? undefined : await read('--tls-ca', ca),
  };
}

function parse(files: CertificateFiles, texts: CertificateFiles): Loaded {
  const certificate = parsed(files.cert, 'a certificate', () => new X509Certificate(texts.cert));
  const key = parsed(files.key, 'a private key without a passphrase', () =>
    createPrivateKey({ key: texts.key, passphrase: '' }),
  );
  // Node ignores a list of authorities that it cannot read.
  if (files.ca) parsed(files.ca, 'a certificate', () => new X509Certificate(texts.ca!));
  if (!certificate.checkPrivateKey(key)) {
    throw new Error(`${files.key} is not the key of the certificate in ${files.cert}.`);
  }
  const options = { ...texts, minVersion: 'TLSv1.2' } as const;
  const expiresMs = Date.parse(certificate.validTo);
  return { options, context: createSecureContext(options), expiresMs };
}

function parsed<T>(path: string, wanted: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new Error(`${path} does not hold ${wanted}, in PEM form.`, { cause });
  }
}
