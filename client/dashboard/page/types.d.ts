// What queries.cc answers. The messages are those of the API, with only the fields that the page reads.

declare const Chart: any;

type Work = Record<"reflections" | "freezes" | "thaws" | "rejections" | "jumps", number>;

interface Job {
  id: string;
  model_id: string;
  owner: string;
  state: "QUEUED" | "RUNNING" | "SUCCEEDED" | "CANCELLED" | "FAILED";
  error: string;
  converged: boolean;
  warnings: { message: string }[];
  spec: { sampler: string; jumps: string; chains: number; skeleton_bytes: number; stop: { mcse?: number } };
  progress: { elapsed_seconds: number; fraction_done: number; max_mcse?: number; max_rhat?: number };
  work?: Work;
}

interface Model { id: string; display_name: string; kind: string; dimension: number; observations: number }
interface Estimate { coordinate: number; name: string; inclusion: number; mcse: number; mean: number; ess: number; rhat: number; always: boolean }
interface ResponseEvent { response: string; label: string }
interface Grid { name: string; rows: number; columns: number; labels: string[]; values: number[] }

interface SkeletonBatch {
  time: number[];
  coordinate: number[];
  kind: string[];
  position: number[];
  velocity: number[];
  centre: number[];
  next_cursor: number;
  clock: number;
  truncated: boolean;
}

interface JobsAnswer { server: string; total: number; jobs: Job[]; models: Model[] }
interface JobAnswer { server: string; job: Job; model: Model }
interface Term { name: string; inclusion: number; mcse: number; prior_inclusion: number | "NaN"; bayes_factor?: number; bayes_factor_bound?: "AT_LEAST" | "AT_MOST"; always: boolean }
interface EstimatesAnswer { seconds: number; candidates: number; cut_short: boolean; rows: Estimate[]; followed: Estimate[]; event: ResponseEvent; baselines: { column: string; level: string }[]; terms: Term[]; parameters: Parameter[] }
interface CredibleSet { variants: string[]; coverage: number; least_correlation: number }
interface LocusAnswer { sets: CredibleSet[]; colours: string[]; notes: string }
interface Parameter { name: string; mean: number; sd: number; rhat: number | null }

// The page's own.

interface Followed { coordinate: number; name: string; colour: string }
interface Point { x: number; y: number }
interface PathEvent { time: number; coordinate: number; kind: string; position: number; velocity: number; centre?: number }
interface View { refresh(): Promise<void>; close(): void }
